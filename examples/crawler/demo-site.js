// Two hosts on loopback that link to each other. The second answers its third request with a 429.
import { once } from 'node:events';
import { createServer } from 'node:http';

const PAGES = 12;

export async function startDemoSite() {
  const origins = [];
  const servers = [0, 1].map((host) => {
    let requests = 0;
    return createServer((req, res) => {
      if (host === 1 && ++requests === 3) return res.writeHead(429, { 'retry-after': 1 }).end();
      const page = Number(req.url.slice(1));
      if (!(page < PAGES)) return res.writeHead(404).end();
      const links = [0, 2 * page + 1, 2 * page + 2]
        .filter((next) => next <= PAGES)
        .map((next) => `<a href="${origins[next % 2]}/${next}">page ${next}</a>`);
      setTimeout(() => res.setHeader('content-type', 'text/html').end(links.join('\n')), 30);
    });
  });
  for (const server of servers) {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    origins.push(`http://127.0.0.1:${server.address().port}`);
  }
  return {
    origins,
    close: () => servers.forEach((server) => server.close().closeAllConnections()),
  };
}
