/** The types behind `waitFor`, which `subscribe` shares. They are no part of the public API. */
export type { Emitter, EventOf, PayloadOf } from '../types/events.js';
