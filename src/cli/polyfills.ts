// Ink 8 needs Promise.withResolvers, which Node 20 does not have.
function withResolvers<Value>(): PromiseWithResolvers<Value> {
  const resolvers = {} as PromiseWithResolvers<Value>;
  resolvers.promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return resolvers;
}

if (!Object.hasOwn(Promise, 'withResolvers')) Object.assign(Promise, { withResolvers });
