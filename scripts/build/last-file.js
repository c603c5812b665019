/** The build writes this last, so its time tells whether a build ran to its end. */
export const NOTICES_FILE = 'dist/THIRD-PARTY-NOTICES.txt';
