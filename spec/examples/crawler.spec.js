import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { TimeoutError } from 'coscope';
import { BREAK, each } from 'coscope/streams';
import { crawl } from '../../examples/crawler/crawl.js';
import { collect } from '../flow/streams/support.js';
import { reasonOf } from '../support/helpers.js';
import { settleDown, useNetwork } from '../support/network.js';

describe('the crawler example', () => {
  const network = useNetwork();
  const limits = { concurrency: 2 };
  const answer = (res, ...links) =>
    res
      .setHeader('content-type', 'text/html')
      .end(links.map((link) => `<a href="${link}">link</a>`).join(''));
  const pathsOf = (pages) => pages.map(({ url, status }) => `${new URL(url).pathname} ${status}`);

  it('crawls its demo site', async () => {
    const { stdout } = await promisify(execFile)(process.execPath, ['examples/crawler/main.js']);
    const statuses = stdout.match(/^\d+/gm);
    expect(statuses.sort()).to.eql([...Array(12).fill('200'), '404']);
  });

  it('visits each page once, follows redirects, and stays on its hosts', async () => {
    const [outside, asked] = [await network.startPeer(), []];
    const origin = await network.serve((req, res) => {
      asked.push(req.url);
      if (req.url === '/old') res.writeHead(301, { location: '/new' }).end();
      else if (req.url === '/away') res.writeHead(302, { location: outside.url }).end();
      else answer(res, '/', '/#top', 'old', '/away', outside.url, 'http://', 'mailto:nobody');
    });
    const pages = await collect(crawl(origin, { origins: [origin], limits }));
    expect(pathsOf(pages)).to.have.members(['/ 200', '/old 301', '/away 302', '/new 200']);
    expect([asked.length, outside.count]).to.eql([4, 0]);
    const stray = crawl(outside.url, { origins: [origin], limits });
    expect(await reasonOf(collect(stray))).to.be.instanceOf(RangeError);
  });

  it('limits each host by itself, gives results as they come, and stops with its loop', async () => {
    const slow = await network.startPeer();
    const fast = await network.serve((req, res) =>
      answer(res, ...[1, 2, 3].flatMap((page) => [`${slow.url}/${page}`, `/${page}`])),
    );
    let requests;
    await each(crawl(fast, { origins: [fast, slow.url], limits }), async (_page, index) => {
      if (index < 3) return;
      requests = await Promise.all([slow.next(), slow.next()]);
      await settleDown();
      return BREAK;
    });
    expect(await Promise.all(requests.map(({ hungUp }) => hungUp))).to.eql([true, true]);
    expect(slow.count).to.equal(2);
  });

  it('leaves a host alone for as long as its 429 asks, and then tries again', async () => {
    const times = [];
    const origin = await network.serve((req, res) => {
      if (times.push(performance.now()) === 2) res.writeHead(429, { 'retry-after': 1 }).end();
      else answer(res, '/a', '/b');
    });
    const pages = await collect(crawl(origin, { origins: [origin], limits: { concurrency: 1 } }));
    expect(pathsOf(pages)).to.have.members(['/ 200', '/a 200', '/b 200']);
    expect(times[2] - times[1]).to.be.at.least(1000);
  });

  it('reports a host that stays busy or silent, and goes on', async () => {
    const retryAfter = new Date(0).toUTCString();
    const busy = await network.serve((req, res) =>
      res.writeHead(429, { 'retry-after': retryAfter }).end(),
    );
    const silent = await network.startPeer();
    const [[refused], [unanswered]] = await Promise.all([
      collect(crawl(busy, { origins: [busy], limits })),
      collect(crawl(silent.url, { origins: [silent.url], limits, timeout: 20 })),
    ]);
    expect(refused.status).to.equal(429);
    expect(unanswered.error).to.be.instanceOf(TimeoutError);
  });
});
