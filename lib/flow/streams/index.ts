/** `coscope/streams` */
export { batch } from './batch.js';
export { createChannel } from './channel.js';
export { each } from './each.js';
export { ChannelClosedError, ChannelOverflowError } from './errors.js';
export { BREAK } from './handler.js';
export { map } from './map.js';
export { produce } from './produce.js';
export { subscribe } from './subscribe.js';

export type { BatchOptions } from './batch.js';
export type { EachOptions } from './each.js';
export type { MapOptions } from './map.js';
export type { SubscribeOptions } from './subscribe.js';
export type { Channel, ChannelOptions, TaskIterator } from './types.js';
