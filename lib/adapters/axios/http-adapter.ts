/**
 * Given a download listener, axios's http adapter reads the response through a stream of its own,
 * and so misses the 'aborted' event by which it knows a body that was cut short.
 */
import axios from 'axios';
import type { AxiosRequestConfig } from 'axios';
import { isAxiosAtLeast } from './adapters.js';

/** As much of Node's IncomingMessage as is needed here. */
interface Message {
  complete: boolean;
  headers: Record<string, unknown>;
  rawHeaders: string[];
}

/**
 * Older versions never settle after a cut on a bare Node request, which is what they make if they
 * follow no redirects. The first ones also apply `maxRate` only if there is a listener.
 */
export const canListenToDownload = (config: AxiosRequestConfig): boolean =>
  isAxiosAtLeast(16) || !(config.maxRedirects === 0 || config.transport || config.maxRate);

/** axios takes the header away when it decompresses. */
const wasDecompressed = ({ headers, rawHeaders }: Message): boolean =>
  !headers['content-encoding'] &&
  rawHeaders.some(
    (text, at) => at % 2 === 0 && /^content-encoding$/i.test(text) && rawHeaders[at + 1],
  );

/** The error that axios would have given with no listener. */
export function asWithoutListener(error: unknown): unknown {
  if (!axios.isAxiosError(error) || error.code !== 'ECONNRESET') return error;
  const { config, request, response, message } = error;
  const answer: Message | undefined = request?.res;
  if (message !== 'aborted' || !answer || answer.complete) return error;
  // In these two cases it reads through another stream anyway.
  const maxDownloadRate = Array.isArray(config?.maxRate) ? config.maxRate[1] : config?.maxRate;
  if (maxDownloadRate || wasDecompressed(answer)) return error;
  const { AxiosError } = axios;
  const { ERR_BAD_RESPONSE } = AxiosError;
  return new AxiosError('stream has been aborted', ERR_BAD_RESPONSE, config, request, response);
}
