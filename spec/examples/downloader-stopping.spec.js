import { existsSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { downloadAll } from '../../examples/downloader/download.js';
import { expectCanceled, turn } from '../support/helpers.js';
import { CONTENT, send, sendHalf, until, useSandbox } from './downloader-support.js';

describe('stopping the downloader', () => {
  const box = useSandbox();
  const { parts, serveOneAndAHalf } = box;

  // In this process, where no exit closes a connection or a file on the tasks' behalf.
  describe('as a task', () => {
    const begin = (urls, options) => {
      const lines = [];
      const log = (line) => lines.push(line);
      const defaults = { out: box.out, concurrency: 2, attempts: 4, timeout: 60_000, log };
      return { lines, task: downloadAll(urls, { ...defaults, ...options }) };
    };

    const openFiles = () =>
      (existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd') : []).filter((fd) => {
        try {
          return readlinkSync(`/proc/self/fd/${fd}`).startsWith(box.out);
        } catch {
          return false;
        }
      });

    for (const paused of [false, true]) {
      it(`leaves nothing, at whichever turn of the event loop${paused ? ', paused' : ''}`, async function () {
        this.timeout(90_000);
        const site = await serveOneAndAHalf();
        const stages = new Set();
        /** Stops a new run at the first turn for which `isDue` holds, and gives how many files it had saved. */
        async function stopWhen(isDue) {
          const { task, lines } = begin(site.urls('half', 'whole'));
          for (let count = 0; !isDue(count, lines); count++) await turn();
          if (paused) task.pause();
          if (paused) await sleep(2);
          const saved = lines.length;
          stages.add(`${parts().length > 0} ${saved}`);
          task.cancel();
          await expectCanceled(task);
          box.expectFiles(lines.map((line) => /^saved +(\w+)/.exec(line)[1]));
          expect(openFiles()).to.eql([]);
          await until(() => !site.busy.size);
          rmSync(box.out, { recursive: true, force: true });
          return saved;
        }
        // Later and later, until the cancel finds that all is done that can be.
        for (let turns = 0, last = 0; last < 5; turns += 1 + (turns >> 5)) {
          last += await stopWhen((count) => count === turns);
        }
        // How many turns I/O takes differs from run to run, so that sweep may step over a stage.
        await stopWhen(() => parts().length);
        await stopWhen((_, lines) => lines.length && parts().length);
        expect([...stages]).to.include.members(['false 0', 'true 0', 'true 1']);
      });
    }

    it('closes the connection of a response that it has no use for', async () => {
      const site = await box.serve((response) => response.writeHead(404).write('Not'));
      expect(await begin(site.urls('a')).task).to.equal(1);
      await until(() => !site.busy.size);
    });

    it('does not time out a download that keeps coming, however long it takes', async () => {
      let answer;
      const site = await box.serve((response) => (answer = response));
      const { task, lines } = begin(site.urls('a'), { timeout: 1000, attempts: 1 });
      await until(() => answer);
      answer.writeHead(200, { 'content-length': CONTENT.length });
      for (let sent = 0; sent < CONTENT.length; sent += 10_000) {
        answer.write(CONTENT.subarray(sent, sent + 10_000));
        await sleep(50);
      }
      answer.end();
      expect(await task, lines.join()).to.equal(0);
      box.expectFiles(['a']);
    });
  });

  describe('by a signal', () => {
    const expectCleanEnd = async (program, site, code, files) => {
      await program.ended;
      expect([program.code, program.errors]).to.eql([code, '']);
      box.expectFiles(files);
      await until(() => !site.busy.size);
    };

    for (const [signal, code] of Object.entries({ SIGINT: 130, SIGTERM: 143, SIGHUP: 'SIGHUP' })) {
      it(`${signal} keeps what is finished, removes the rest and starts no more`, async () => {
        const site = await serveOneAndAHalf();
        const program = box.start(['--concurrency', '2', ...site.urls('whole', 'a', 'b', 'c')]);
        await program.prints(/saved +whole/);
        await until(() => parts().length === 2);
        program.child.kill(signal);
        await expectCleanEnd(program, site, code, ['whole']);
        expect(program.output).to.include('Canceled').and.not.include('failed');
        expect(site.gets).not.to.include('/c');
      });
    }

    it('while it asks for sizes', async () => {
      const site = await box.serve(send, () => {});
      const program = box.start(site.urls('a', 'b'));
      await until(() => site.busy.size === 2);
      program.child.kill('SIGINT');
      await expectCleanEnd(program, site, 130, []);
    });

    it('while it waits for an answer', async () => {
      const site = await box.serve(() => {});
      const program = box.start(['--timeout', '600000', ...site.urls('a')]);
      await until(() => site.gets.length);
      program.child.kill('SIGINT');
      await expectCleanEnd(program, site, 130, []);
    });

    it('between two attempts', async () => {
      const site = await box.serve((response) => sendHalf(response, () => response.destroy()));
      const program = box.start(['--attempts', '100', ...site.urls('a')]);
      await program.prints(/retry/);
      program.child.kill('SIGINT');
      await expectCleanEnd(program, site, 130, []);
    });

    it('that comes again during the cleanup', async () => {
      const site = await serveOneAndAHalf();
      const program = box.start(site.urls('a', 'b', 'c'));
      await until(() => parts().length === 3);
      while (parts().length && program.child.kill('SIGINT')) await turn();
      expect((await program.ended).output).to.include('Canceled');
      box.expectFiles([]);
    });

    it('in the demo, whose server stops too', async () => {
      const program = box.start([]);
      await until(() => parts().length === 3);
      program.child.kill('SIGINT');
      await program.ended;
      expect([program.code, program.errors, parts()]).to.eql([130, '', []]);
    });

    it('or when the reader of its output has gone', async () => {
      const answers = [];
      const site = await box.serve((response) => answers.push(response));
      const program = box.start(site.urls('a'));
      await until(() => answers.length);
      program.child.stdout.destroy();
      sendHalf(answers[0]);
      await expectCleanEnd(program, site, 141, []);
    });
  });
});
