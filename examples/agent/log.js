import { AsyncLocalStorage } from 'node:async_hooks';

/** A task keeps the id under which it was started: in its body, its callees and its cleanup. */
export const requestId = new AsyncLocalStorage();

export const log = (text) => console.error(`[${requestId.getStore()}] ${text}`);
