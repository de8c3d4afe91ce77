import { resolve } from 'node:path';
import { parseArgs } from 'node:util';

export const USAGE = `Usage: npm start -- [options] [URL…]

With no URL, downloads from a slow and unreliable demo server on this machine.

  --out <folder>     where to save (default: downloads)
  --concurrency <n>  downloads at a time (default: 3)
  --attempts <n>     attempts for each file (default: 4)
  --timeout <ms>     the silence that ends an attempt (default: 15000; 2000 in the demo)
  --help             print this`;

function toCount(name, text) {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new Error(`--${name} must be a whole number above 0, got "${text}"`);
}

function toUrl(text) {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!/^https?:$/.test(url?.protocol)) throw new Error(`"${text}" is not an http or https URL`);
  if (url.username || url.password) throw new Error('A URL may hold no name or password');
  return url.href;
}

/** Throws if the command line is wrong. */
export function readOptions(args) {
  const text = { type: 'string' };
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      out: text,
      concurrency: text,
      attempts: text,
      timeout: text,
      help: { type: 'boolean' },
    },
  });
  return {
    help: values.help,
    urls: positionals.map(toUrl),
    out: resolve(values.out ?? 'downloads'),
    concurrency: toCount('concurrency', values.concurrency ?? '3'),
    attempts: toCount('attempts', values.attempts ?? '4'),
    timeout: toCount('timeout', values.timeout ?? (positionals.length ? '15000' : '2000')),
  };
}
