export const SCREEN = { columns: 200, rows: 50 };
