// Node 20 lacks this, and Ink 8 needs it.
function withResolvers<Value>(): PromiseWithResolvers<Value> {
  const resolvers = {} as PromiseWithResolvers<Value>;
  resolvers.promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return resolvers;
}

if (!Object.hasOwn(Promise, 'withResolvers')) Object.assign(Promise, { withResolvers });
