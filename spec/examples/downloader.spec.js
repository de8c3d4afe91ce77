import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { CONTENT, send, sendHalf, until, useSandbox } from './downloader-support.js';

describe('the downloader', () => {
  const box = useSandbox();

  it('gets real files whole from its unreliable demo server, in plain lines', async function () {
    this.timeout(90_000);
    const { code, output, raw, errors } = await box.run();
    expect([code, errors]).to.eql([0, '']);
    const [, folder] = /is serving (.+)/.exec(output);
    expect(box.names()).to.have.length(7);
    box.expectFiles(
      Object.fromEntries(box.names().map((name) => [name, readFileSync(join(folder, name))])),
    );
    for (const cause of [/timeout/, /HTTP 503/, /other side closed|ECONNRESET/]) {
      expect(output.match(/^retry .*/gm).join()).to.match(cause);
    }
    const percents = [...output.matchAll(/^total +(\d+)%$/gm)].map(([, text]) => Number(text));
    expect(percents).to.have.length.above(5);
    expect(percents).to.eql(percents.toSorted((a, b) => a - b));
    expect(output).to.match(/100%\nDone: 7 saved, 0 failed\n$/);
    expect(raw).to.equal(output);
  });

  it('runs only as many downloads at a time as it may', async () => {
    const waiting = [];
    const site = await box.serve((response) => waiting.push(response));
    const names = ['a', 'b', 'c', 'd', 'e'];
    const program = box.start(['--concurrency', '2', ...site.urls(...names)]);
    for (const [done, name] of names.entries()) {
      await until(() => site.gets.length >= Math.min(done + 2, names.length));
      expect(site.gets).to.have.members(names.slice(0, done + 2).map((name) => '/' + name));
      send(waiting.find((response) => response.req.url === '/' + name));
      await program.prints(new RegExp(`saved +${name}`));
    }
    expect((await program.ended).code).to.equal(0);
    box.expectFiles(names);
  });

  it('weighs progress by size, counting files that have yet to start', async () => {
    const bodies = { '/small': CONTENT.subarray(0, 100_000), '/large': CONTENT };
    let large;
    const site = await box.serve(
      (response, path) => (path === '/large' ? (large = response) : send(response, bodies[path])),
      (response, path) => send(response, bodies[path]),
    );
    const program = box.start(['--concurrency', '1', ...site.urls('small', 'large')]);
    await until(() => large);
    await program.prints(/total +2[0-5]%/);
    expect(program.output).not.to.match(/total +([3-9]\d|100)%/);
    const sendRest = sendHalf(large);
    await program.prints(/total +6[0-2]%/);
    expect(box.names()).to.include('small').and.not.include('large');
    sendRest();
    expect((await program.ended).output).to.include('100%');
  });

  describe('retries', () => {
    it('a drop, a stall, no answer and a busy server', async () => {
      const faults = {
        '/drop': (response) => sendHalf(response, () => response.destroy()),
        '/reset': (response) => response.socket.resetAndDestroy(),
        '/chunks': (response) => response.write('some', () => response.destroy()),
        '/stall': (response) => sendHalf(response),
        '/silent': () => {},
        '/429': (response) => response.writeHead(429).end(),
        '/500': (response) => response.writeHead(500).end(),
      };
      const site = await box.serve((response, path, nth) =>
        nth === 1 ? faults[path](response) : send(response),
      );
      const names = Object.keys(faults).map((path) => path.slice(1));
      const args = ['--timeout', '1000', '--concurrency', '7', ...site.urls(...names)];
      const { code, output } = await box.run(...args);
      expect(code).to.equal(0);
      for (const name of names) expect(output).to.match(new RegExp(`retry +${name}: .* 2 of 4`));
      box.expectFiles(names);
    });

    it('with growing delays until the attempts run out, and saves the other files', async () => {
      const site = await box.serve((response, path) =>
        path === '/good' ? send(response) : sendHalf(response, () => response.destroy()),
      );
      const { code, output } = await box.run('--attempts', '3', ...site.urls('bad', 'good'));
      const [first, second] = [...output.matchAll(/in (\d+) ms/g)].map(([, ms]) => Number(ms));
      expect(first).to.be.within(250, 500);
      expect(second).to.be.within(500, 1000);
      expect(site.gets.filter((path) => path === '/bad')).to.have.length(3);
      expect(output)
        .to.match(/failed +bad: /)
        .and.include('Done: 1 saved, 1 failed');
      expect(code).to.equal(1);
      box.expectFiles(['good']);
    });

    it('not a 404, even one whose body never ends', async () => {
      const site = await box.serve((response) => response.writeHead(404).write('Not'));
      const { code, output } = await box.run(...site.urls('gone'));
      expect([code, site.gets]).to.eql([1, ['/gone']]);
      expect(output).to.match(/failed +gone: HTTP 404/);
      box.expectFiles([]);
    });

    it('not a fault of the disk', async () => {
      const site = await box.serve((response) => {
        mkdirSync(join(box.out, 'a'));
        send(response);
      });
      const { code, output } = await box.run(...site.urls('a'));
      expect([code, site.gets, box.names()]).to.eql([1, ['/a'], ['a']]);
      expect(output).to.match(/failed +a: E[A-Z]+/);
    });

    it('and says why it gave up: a timeout, or a refused connection', async () => {
      const silent = await box.serve(() => {});
      const closed = await box.serve(() => {});
      closed.close();
      const urls = [...silent.urls('a'), ...closed.urls('b')];
      const { code, output } = await box.run('--attempts', '1', '--timeout', '1000', ...urls);
      expect(output).to.match(/failed +a: timeout/);
      expect(output).to.match(/failed +b: .*ECONNREFUSED/);
      expect(code).to.equal(1);
    });
  });

  describe('copes with', () => {
    it('no length, compression, a redirect and an empty body', async () => {
      const packed = gzipSync(CONTENT);
      const answers = {
        '/chunked': (response) => (response.write(CONTENT), response.end()),
        '/packed': (response) => send(response, packed, { 'content-encoding': 'gzip' }),
        '/archive.gz': (response) => send(response, packed),
        '/moved': (response) => response.writeHead(302, { location: '/chunked' }).end(),
        '/empty': (response) => send(response, ''),
        '/nothing': (response) => response.writeHead(204).end(),
      };
      const answer = (response, path) => answers[path](response);
      const site = await box.serve(answer, answer);
      const urls = site.urls(...Object.keys(answers).map((path) => path.slice(1)));
      const { code, output } = await box.run(...urls);
      expect(code).to.equal(0);
      expect(output).to.include('100%').and.not.include('retry');
      box.expectFiles({
        chunked: CONTENT,
        packed: CONTENT,
        'archive.gz': packed,
        moved: CONTENT,
        empty: '',
        nothing: '',
      });
    });

    it('each compression, whole or empty', async () => {
      const bodies = {
        deflate: ['deflate', deflateSync(CONTENT)],
        br: ['br', brotliCompressSync(CONTENT)],
        twice: ['deflate, GZIP', gzipSync(deflateSync(CONTENT))],
        unknown: ['identity', CONTENT],
        empty: ['gzip', ''],
      };
      const site = await box.serve((response, path) => {
        const [coding, body] = bodies[path.slice(1)];
        send(response, body, { 'content-encoding': coding });
      });
      expect((await box.run(...site.urls(...Object.keys(bodies)))).code).to.equal(0);
      box.expectFiles({
        deflate: CONTENT,
        br: CONTENT,
        twice: CONTENT,
        unknown: CONTENT,
        empty: '',
      });
    });

    it('a body that is cut short though HTTP finds it whole, by failing', async () => {
      const half = (pack) => pack(CONTENT).subarray(0, CONTENT.length / 2);
      const packed = (coding, body) => (response) =>
        send(response, body, { 'content-encoding': coding });
      const answers = {
        gzip: packed('gzip', half(gzipSync)),
        deflate: packed('deflate', half(deflateSync)),
        br: packed('br', half(brotliCompressSync)),
        'no-checksum': packed('gzip', gzipSync(CONTENT).subarray(0, -8)),
        'no-length': ({ socket }) => {
          socket.write('HTTP/1.1 200 OK\r\ncontent-encoding: gzip\r\n\r\n');
          socket.end(half(gzipSync));
        },
        'no-last-chunk': (response) =>
          response.setHeader('connection', 'close').write('some', () => response.socket.end()),
      };
      const site = await box.serve((response, path) => answers[path.slice(1)](response));
      const names = Object.keys(answers);
      const { code, output } = await box.run(
        '--attempts',
        '2',
        '--concurrency',
        '6',
        ...site.urls(...names),
      );
      expect([code, site.gets.length]).to.eql([1, 2 * names.length]);
      expect(output)
        .to.match(/failed +gzip: unexpected end of file/)
        .and.include('0 saved, 6 failed');
      box.expectFiles([]);
    });

    it('a HEAD that is refused, dropped, ignored or wrong', async () => {
      const heads = {
        '/refused': (response) => response.writeHead(405).end(),
        '/dropped': (response) => response.destroy(),
        '/ignored': () => {},
        '/wrong': (response) => send(response, 'x'),
      };
      const site = await box.serve(
        (response) => send(response),
        (response, path) => heads[path](response),
      );
      const names = Object.keys(heads).map((path) => path.slice(1));
      expect((await box.run('--timeout', '1000', ...site.urls(...names))).code).to.equal(0);
      box.expectFiles(names);
    });

    it('names that clash with each other or with a file that exists', async () => {
      mkdirSync(box.out);
      writeFileSync(join(box.out, 'a.txt'), 'mine');
      const site = await box.serve((response, path) => send(response, path));
      expect((await box.run(...site.urls('x/a.txt', 'y/A.txt', 'b?1', 'b?2'))).code).to.equal(0);
      box.expectFiles({
        'a.txt': 'mine',
        'a (2).txt': '/x/a.txt',
        'A (3).txt': '/y/A.txt',
        b: '/b?1',
        'b (2)': '/b?2',
      });
    });

    it('names that would leave the folder, hide, or not be names at all', async () => {
      const expected = {
        '..%2Fup': '_up',
        '..%5Cback': '_back',
        '%2Froot': '_root',
        '.profile': 'profile',
        '': 'download',
        '...': 'download (2)',
        'a%00b%0A%1B': 'a_b__',
        'a%E2%80%AEtxt.exe': 'a_txt.exe',
        'b%E2%81%A6%E2%80%8B%E2%80%A8%C2%9B%D8%9C': 'b_____',
        'c%E2%80%8Cd': 'c\u200cd',
        '100%': '100%',
        'caf%C3%A9%20menu': 'café menu',
        ['é'.repeat(300) + '.txt']: 'é'.repeat(98) + '.txt',
      };
      const site = await box.serve((response) => send(response));
      const { code, raw } = await box.run(...site.urls(...Object.keys(expected)));
      expect(code).to.equal(0);
      expect(raw).to.include('a_txt.exe').and.not.include('\u202e');
      box.expectFiles(Object.values(expected));
      expect(readdirSync(box.root)).to.eql(['downloads']);
    });
  });

  describe('has a command line that', () => {
    it('takes another folder, and makes it', async () => {
      const site = await box.serve((response) => send(response));
      expect((await box.run('--out', 'deep/down', ...site.urls('a'))).code).to.equal(0);
      expect(readdirSync(join(box.root, 'deep/down'))).to.eql(['a']);
    });

    it('says when the folder cannot be used', async () => {
      writeFileSync(join(box.root, 'file'), '');
      const { code, errors } = await box.run('--out', 'file');
      expect(code).to.equal(1);
      expect(errors).to.match(/^EEXIST.*file'\n$/);
    });

    it('is printed back as text', async () => {
      const site = await box.serve((response) => send(response));
      const odd = 'a\x1b[2J\u202e\r\nb';
      writeFileSync(join(box.root, `file${odd}`), '');
      for (const args of [
        [odd],
        [`--${odd}`],
        ['--timeout', odd],
        ['--out', odd, ...site.urls('a')],
        ['--out', `file${odd}`, ...site.urls('a')],
      ]) {
        const { raw, errors } = await box.run(...args);
        expect(raw + errors)
          .to.include('a\\u{1b}[2J\\u{202e}\\u{d} b')
          .and.not.include('\x1b');
      }
    });

    it('prints help', async () => {
      const { code, output } = await box.run('--help');
      expect(code).to.equal(0);
      expect(output).to.match(/^Usage/);
    });

    for (const [args, message] of [
      [['nonsense'], '"nonsense" is not an http or https URL'],
      [['file:///notes.txt'], 'is not an http or https URL'],
      [['http://name:word@127.0.0.1/'], 'no name or password'],
      [['--concurrency', '0'], '--concurrency must be a whole number above 0, got "0"'],
      [['--timeout', 'soon'], '--timeout must be'],
      [['--fast'], "Unknown option '--fast'"],
    ]) {
      it(`refuses ${args.join(' ')} before any work`, async () => {
        const site = await box.serve((response) => send(response));
        const { code, errors } = await box.run(...site.urls('a'), ...args);
        expect([code, site.gets, readdirSync(box.root)]).to.eql([2, [], []]);
        expect(errors).to.include(message).and.include('Usage');
      });
    }
  });
});
