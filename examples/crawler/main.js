// node examples/crawler/main.js: crawls a demo site, and prints each page as it comes.
import { each } from 'coscope/streams';
import { crawl } from './crawl.js';
import { startDemoSite } from './demo-site.js';

const { origins, close } = await startDemoSite();
const limits = { concurrency: 2, rate: { limit: 3, per: 200 } };

const crawling = each(crawl(`${origins[0]}/0`, { origins, limits }), (page) =>
  console.log(`${page.status ?? page.error.message} ${'  '.repeat(page.depth)}${page.url}`),
);
process.once('SIGINT', () => crawling.cancel());
await crawling.canceled(() => console.log('stopped')).finally(close);
