/** The build writes this file last, so the file's modification time shows whether a build finished. */
export const NOTICES_FILE = 'dist/THIRD-PARTY-NOTICES.txt';
