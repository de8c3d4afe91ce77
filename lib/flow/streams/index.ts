/** `coscope/streams` */
export { BREAK, each } from './each.js';

export type { EachOptions } from './each.js';
