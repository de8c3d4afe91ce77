// The downloader's tests that need more than Node: python3 for a terminal, openssl for a certificate.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { send, sendHalf, until, useSandbox } from '../../examples/downloader-support.js';
import { HOST, useNetwork } from '../../support/network.js';

const IN_PTY = 'import os,pty,sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))';
const IN_TERMINAL = { launcher: ['python3', '-c', IN_PTY] };

describe('the downloader', () => {
  const box = useSandbox();
  const { adopt } = useNetwork();
  const { parts, serveOneAndAHalf } = box;

  it("prints the name in a server's certificate as text", async () => {
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(box.root, name));
    const request = 'req -x509 -newkey rsa:2048 -nodes -utf8 -days 1'.split(' ');
    const subject = ['-subj', '/CN=a\x1b[2Jb\u202ec'];
    execFileSync('openssl', [...request, ...subject, '-keyout', key, '-out', cert], {
      stdio: 'pipe',
    });
    const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) });
    const { port } = new URL(await adopt(server.listen(0, HOST)));
    // Node tells the certificate's name only if it trusts it, and if the URL has a name too.
    const args = ['--attempts', '1', `https://localhost:${port}/a`];
    const { code, raw } = await box.start(args, { env: { NODE_EXTRA_CA_CERTS: cert } }).ended;
    expect(code).to.equal(1);
    expect(raw).to.match(/failed +a: .*CN: a.+2Jb.+c/);
    expect(raw).to.not.include('\x1b').and.not.include('\u202e');
  });

  describe('in a terminal', () => {
    const SHOW_CURSOR = '\x1b[?25h';

    it('p pauses for longer than the timeout, and resumes with no attempt lost', async () => {
      let sendRest;
      const site = await box.serve((response, path) =>
        path === '/a' ? (sendRest = sendHalf(response)) : send(response),
      );
      const args = ['--timeout', '2000', '--concurrency', '1', ...site.urls('a', 'b')];
      const program = box.start(args, IN_TERMINAL);
      await program.prints(/█+░+ 25% +p pause/);
      program.press('p');
      await program.prints(/PAUSED/);
      sendRest();
      await sleep(2300);
      expect([site.gets, box.names()]).to.eql([['/a'], parts()]);
      program.press('p');
      const { code, output, raw } = await program.ended;
      expect([code, site.gets]).to.eql([0, ['/a', '/b']]);
      expect(output).to.match(/█ 100%\s+Done: 2 saved/);
      expect(raw).to.include(SHOW_CURSOR);
      box.expectFiles(['a', 'b']);
    });

    it('t prints the live tree, and Ctrl-C cancels, even while paused', async () => {
      const site = await serveOneAndAHalf();
      const program = box.start(site.urls('whole', 'a.bin'), IN_TERMINAL);
      await program.prints(/saved +whole[^]* 75%/);
      program.press('t');
      await program.prints(/downloadAll <pending 75%>[^]*└─ a\.bin <[^]*transfer <.* ms left>/);
      program.press('pt');
      await program.prints(/transfer <paused 50%/);
      program.press('\x03');
      const { code, output, raw } = await program.ended;
      expect(code).to.equal(130);
      expect(output).to.include('Canceled');
      expect(raw).to.include(SHOW_CURSOR);
      box.expectFiles(['whole']);
      await until(() => !site.busy.size);
    });

    it('leaves no partial file when the terminal goes away', async () => {
      const site = await serveOneAndAHalf();
      const program = box.start(site.urls('a', 'b'), IN_TERMINAL);
      await until(() => parts().length === 2);
      program.child.kill('SIGKILL');
      await until(() => !site.busy.size && !box.names().length);
    });
  });
});
