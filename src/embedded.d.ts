/** scripts/build/lua-files.js makes this module. */
declare module 'virtual:lua-files' {
  const files: Record<string, { source: string; includes: string[] } | undefined>;
  export default files;
}

declare module '*.py?raw' {
  const source: string;
  export default source;
}
