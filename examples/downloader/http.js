// Not `fetch`: it decodes a body by itself, and takes half of a gzip stream for the whole.
import { pipeline } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { cpAxios } from 'coscope/axios';

/** Its requests are tasks. They fulfil for every status. */
export const client = cpAxios.create({
  headers: { accept: '*/*', 'accept-encoding': 'identity' },
  decompress: false,
  proxy: false,
  validateStatus: null,
});

/** 0 if it is not known. The length of a compressed response says nothing about the file's. */
export const sizeOf = ({ headers }) =>
  headers['content-encoding'] ? 0 : Number(headers['content-length'] ?? 0);

export const isOk = ({ status }) => status >= 200 && status < 300;

const DECODERS = new Map([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

/** The file's bytes, as a stream that fails if a compressed body stops short of its own end. */
export function contentOf({ status, headers, data }) {
  const codings = (headers['content-encoding'] ?? '').toLowerCase().split(/\s*,\s*/);
  const isEmpty = status === 204 || headers['content-length'] === '0';
  if (isEmpty || !codings.every((name) => DECODERS.has(name))) return data;
  // A failure anywhere destroys the last stream too, so its reader is told.
  return pipeline(data, ...codings.reverse().map((name) => DECODERS.get(name)()), () => {});
}

/** No answer came, or its body was cut short. */
export const isNetworkFault = (error) =>
  cpAxios.isAxiosError(error) || ['ECONNRESET', 'Z_BUF_ERROR'].includes(error.code);
