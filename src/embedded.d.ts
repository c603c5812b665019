declare module '*.lua?raw' {
  const source: string;
  export default source;
}

declare module '*.portable.ts?lua' {
  const source: string;
  export default source;
}

declare module '*.py?raw' {
  const source: string;
  export default source;
}
