/** `coscope/streams` */
export { createChannel } from './channel.js';
export { BREAK, each } from './each.js';
export { ChannelClosedError, ChannelOverflowError } from './errors.js';
export { produce } from './produce.js';
export { subscribe } from './subscribe.js';

export type { EachOptions } from './each.js';
export type { SubscribeOptions } from './subscribe.js';
export type { Channel, ChannelOptions, TaskIterator } from './types.js';
