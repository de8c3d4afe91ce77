// A crawler. Leaving the loop over its results stops every request, wherever it has got to.
import { createLimiter, promisify } from 'coscope';
import { produce } from 'coscope/streams';
import { JSDOM } from 'jsdom';

const ATTEMPTS = 4;

/**
 * Gives `{ url, depth, status }` or `{ url, depth, error }` for each page that can be reached from
 * `start` without leaving `origins`. Each origin has the `limits` to itself.
 */
export const crawl = (start, { origins, limits, timeout = 10_000 }) =>
  produce(function* (emit) {
    const limiters = new Map(origins.map((origin) => [origin, createLimiter(limits)]));
    const seen = new Set();
    const isNew = (url) => limiters.has(url.origin) && !seen.has(url.href) && seen.add(url.href);

    // Only the request has a slot. A page that kept its own while it waited for the pages below it
    // would leave none for them.
    function* visit(url, depth) {
      const limiter = limiters.get(url.origin);
      const { links = [], ...outcome } = yield load(url, limiter, depth, timeout);
      yield emit({ url: url.href, depth, ...outcome });
      yield links.filter(isNew).map((link) => visit(link, depth + 1));
    }

    const first = new URL(start);
    if (!isNew(first)) throw new RangeError(`${start} is not on one of ${origins.join(', ')}`);
    yield visit(first, 0);
  });

/** A page that cannot be had is a result too, and does not end the crawl. */
const load = promisify(function* load(url, limiter, depth, timeout) {
  try {
    for (let attempt = 1; ; attempt++) {
      const page = yield limiter.run(() => request(url, limiter).deadline(timeout), {
        priority: -depth,
      });
      if (page.status !== 429 || attempt === ATTEMPTS) return page;
    }
  } catch (error) {
    this.rethrowIfCanceled(error);
    return { error };
  }
});

const request = promisify(function* request(url, limiter) {
  // A redirect counts as a link, so that it goes through the limiter of the host that it leads to.
  const response = yield fetch(url, { signal: this.signal, redirect: 'manual' });
  const { status, headers } = response;
  if (status === 429) limiter.hold(retryAfter(headers.get('retry-after') ?? '1'));

  const isPage = response.ok && headers.get('content-type')?.startsWith('text/html');
  const html = yield isPage ? response.text() : response.body?.cancel();
  const targets = headers.has('location') ? [headers.get('location')] : hrefsIn(html ?? '');
  const links = targets.filter((href) => URL.canParse(href, url)).map((href) => new URL(href, url));
  for (const link of links) link.hash = '';
  return { status, links };
});

/** The header holds seconds or a date. */
const retryAfter = (text) =>
  /^\d+$/.test(text) ? text * 1000 : Date.parse(text) - Date.now() || 1000;

const hrefsIn = (html) =>
  [...JSDOM.fragment(html).querySelectorAll('a[href]')].map((link) => link.getAttribute('href'));
