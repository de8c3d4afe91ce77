export { E_CLIENT_DISCONNECTED, E_SERVER_CLOSED } from '../server-support/codes.js';
export type { CloseOptions } from '../server-support/shutdown.js';
export { closeServer } from './close-server.js';
export { disconnectSignal } from './disconnect-signal.js';
export { requestScope } from './handler-scope.js';
export { handler } from './handler.js';
