import { CanceledError, E_REASON_TIMEOUT } from '../../index.js';

export const { E_CLIENT_DISCONNECTED, E_SERVER_CLOSED } = CanceledError.registerErrors({
  E_CLIENT_DISCONNECTED: 'client disconnected',
  E_SERVER_CLOSED: { message: 'server closed', priority: Infinity, forced: true },
});

/** The status that answers a request which was canceled with `error`. */
export const statusOf = ({ code }: CanceledError): 500 | 503 | 504 =>
  code === E_REASON_TIMEOUT ? 504 : code === E_SERVER_CLOSED ? 503 : 500;
