/** Hosts fire at once when asked to wait longer than this many milliseconds. */
export const LONGEST_TIMEOUT = 2 ** 31 - 1;
