import { CPKoa } from './application.js';

export { CPKoa, CPKoa as default };
export { E_CLIENT_DISCONNECTED, E_SERVER_CLOSED } from '../server-support/codes.js';
export { isCanceledError } from '../server-support/errors.js';
export { middleware } from './middleware.js';
export type { CloseOptions } from '../server-support/shutdown.js';
export type { ScopeContext, TaskMiddleware } from './types.js';
