// Runs the recipes for streams from docs/recipes.md, as they stand there.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { expect } from 'chai';
import { CPromise, TimeoutError } from 'coscope';
import { each } from 'coscope/streams';
import { WebSocketServer } from 'ws';
import { expectCanceled, reasonOf } from '../support/helpers.js';
import { HOST, useNetwork, whenEmitted } from '../support/network.js';
import { collect } from './streams/support.js';

async function importRecipe(name) {
  const blocks = readFileSync('docs/recipes.md', 'utf8').matchAll(/^```js recipe\n([^]*?)^```/gm);
  const [, code] = [...blocks].find(([block]) => block.includes(`export const ${name} `));
  // Inside the project, where the package's own name resolves.
  const file = new URL(`.${name}.js`, import.meta.url);
  writeFileSync(file, code);
  return (await import(file).finally(() => rmSync(file)))[name];
}

describe('the recipes for streams', () => {
  const network = useNetwork();
  let serverEvents, converse;
  before(async () => {
    [serverEvents, converse] = await Promise.all(['serverEvents', 'converse'].map(importRecipe));
  });

  describe('server-sent events', () => {
    const delay = () => 0;

    it('go on from the last id after a hang-up, a failure and a reset', async () => {
      const ids = [];
      const answers = [
        (res) => {
          const bytes = Buffer.from(
            'id: 1\r\ndata: é\r\ndata: b\r\n\r\n: alive\n\nid: 9\ndata: cut',
          );
          res.write(bytes.subarray(0, 14), () => res.end(bytes.subarray(14)));
        },
        (res) => res.writeHead(503).end('busy'),
        (res) => res.destroy(),
        (res) => res.end('id: 2\nevent: bye\ndata:c\n\n'),
        (res) => res.writeHead(204).end(),
      ];
      const url = await network.serve((req, res) => {
        ids.push(req.headers['last-event-id']);
        answers.shift()(res);
      });
      expect(await collect(serverEvents(url, { delay }))).to.eql([
        { type: 'message', data: 'é\nb' },
        { type: 'bye', data: 'c' },
      ]);
      expect(ids).to.eql([undefined, '1', '1', '1', '2']);
    });

    it('fail for a malformed URL', async () => {
      const reason = await reasonOf(collect(serverEvents('no url', { delay })));
      expect(reason.code).to.equal('ERR_INVALID_URL');
    });

    /** Serves each text on a connection of its own. Gives the data, and the ids that came back. */
    async function readAll(...texts) {
      const ids = [];
      const url = await network.serve((req, res) => {
        const id = req.headers['last-event-id'];
        ids.push(id && Buffer.from(id, 'latin1').toString());
        res.writeHead(texts.length ? 200 : 204).end(texts.shift());
      });
      const events = await collect(serverEvents(url, { delay }));
      return { data: events.map((event) => event.data), ids };
    }

    it('keep JSON whole that holds U+2028 or U+2029', async () => {
      const json = JSON.stringify({ text: 'a\u2028data: b\u2029c' });
      expect((await readAll(`data: ${json}\n\n`)).data).to.eql([json]);
    });

    it('take a bare CR for the end of a line, even as the last byte', async () => {
      expect((await readAll('data: a\rdata: b\r\rdata: c\r\r')).data).to.eql(['a\nb', 'c']);
    });

    it('take a CR and an LF in two chunks for one end of a line', async () => {
      const peer = await network.startPeer();
      const events = serverEvents(peer.url);
      const first = events.next();
      const { res } = await peer.next();
      res.write('data: a\r\rdata: b\r');
      await first;
      res.write('\ndata: c\r\n\r');
      expect((await events.next()).value.data).to.equal('b\nc');
      await events.return();
    });

    it('send back an id that is not Latin-1, and none after an empty id', async () => {
      const { ids } = await readAll('id: 日本🍵é\ndata: a\n\n', 'data: b\n\n', 'id\ndata: c\n\n');
      expect(ids).to.eql([undefined, '日本🍵é', '日本🍵é', undefined]);
    });

    for (const stage of ['before', 'after']) {
      it(`leave a server that falls silent ${stage} its headers, and connect again`, async () => {
        const peer = await network.startPeer();
        const loop = each(serverEvents(peer.url, { delay, idleTimeout: 300 }), () => {});
        const { res, hungUp } = await peer.next();
        if (stage === 'after') res.write(': hello\n\n');
        expect(await hungUp).to.equal(true);
        await peer.next();
        await loop.halt();
      });
    }

    it('close the connection when their loop is canceled', async () => {
      const peer = await network.startPeer();
      const loop = each(serverEvents(peer.url), () => void setImmediate(() => loop.cancel()));
      const { res, hungUp } = await peer.next();
      res.write('data: a\n\n');
      await expectCanceled(loop);
      expect([await hungUp, peer.count]).to.eql([true, 1]);
    });

    it('fail on a 404', async () => {
      const url = await network.serve((req, res) => res.writeHead(404).end());
      expect((await reasonOf(collect(serverEvents(url)))).message).to.equal('HTTP 404');
    });
  });

  describe('a WebSocket with a heartbeat', () => {
    const interval = 500;
    async function serve(onConnection, options) {
      const server = createServer().listen(0, HOST);
      const peer = whenEmitted(new WebSocketServer({ server, ...options }), 'connection');
      const closed = peer.then((socket) => (onConnection(socket), whenEmitted(socket, 'close')));
      return { url: (await network.adopt(server)).replace('http', 'ws'), closed };
    }

    it('handles every message in order, while its pings are answered', async () => {
      const { url } = await serve((socket) => {
        for (const digit of '123456789') socket.send(digit);
        socket.once('ping', () => socket.once('ping', () => socket.close()));
      });
      let text = '';
      await converse(url, (data) => CPromise.delay(1).then(() => (text += data)), { interval });
      expect(text).to.equal('123456789');
    });

    it('fails, and closes the socket, when a ping gets no answer', async () => {
      const { url, closed } = await serve(() => {}, { autoPong: false });
      expect(await reasonOf(converse(url, () => {}, { interval }))).to.be.instanceOf(TimeoutError);
      await closed;
    });

    it('closes the socket when its handler fails, and may be canceled while it connects', async () => {
      const { url, closed } = await serve((socket) => socket.send('not JSON'));
      const error = await reasonOf(converse(url, (data) => JSON.parse(data)));
      expect(error).to.be.instanceOf(SyntaxError);
      await closed;
      await converse(url, () => {}).halt();
    });
  });
});
