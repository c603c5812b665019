/** The build writes this file last, so the file's modification time shows when a build last finished. */
export const NOTICES_FILE = 'dist/THIRD-PARTY-NOTICES.txt';
