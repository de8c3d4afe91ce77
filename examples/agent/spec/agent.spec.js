import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { CPromise } from 'coscope';
import { afterEach, beforeEach, describe, it } from 'mocha';
import OpenAI from 'openai';
import sinon from 'sinon';
import { expectCanceled, reasonOf } from '../../../spec/support/helpers.js';
import { until, useNetwork } from '../../../spec/support/network.js';
import { runAgent } from '../agent.js';

const MAIN = fileURLToPath(new URL('../main.js', import.meta.url));

describe('the agent example', () => {
  const { startPeer } = useNetwork();
  let peer;
  beforeEach(async () => (peer = await startPeer()));

  /** Plays the model for one request. With no `finishReason`, the reply stays open. */
  async function reply(delta, finishReason) {
    const { req, res, hungUp } = await peer.next();
    const { messages } = await json(req);
    res.writeHead(200, { 'content-type': 'text/event-stream' });
    res.write(`data: ${JSON.stringify({ choices: [{ delta, finish_reason: finishReason }] })}\n\n`);
    if (finishReason) res.end('data: [DONE]\n\n');
    return { messages, res, hungUp };
  }

  const askFor = (...calls) => {
    const toPart = ([name, args = '{}'], index) => ({
      index,
      id: name,
      function: { name, arguments: args },
    });
    return reply({ tool_calls: calls.map(toPart) }, 'tool_calls');
  };

  describe('as a program', () => {
    let folder, child;
    beforeEach(() => (folder = mkdtempSync(join(tmpdir(), 'agent-'))));
    afterEach(() => {
      child.kill('SIGKILL');
      rmSync(folder, { recursive: true });
    });

    function start(...args) {
      child = spawn(process.execPath, [MAIN, ...args], { cwd: folder, env: {} });
      const run = { out: '', log: '', saved: join(folder, 'partial-answer.txt') };
      child.stdout.on('data', (text) => (run.out += text));
      child.stderr.on('data', (text) => (run.log += text));
      run.code = once(child, 'close').then(([code]) => code);
      return run;
    }

    /** The lines of the log, each of which must begin with the same request id. */
    function linesOf({ log }) {
      const [id] = /^\[[\da-f]{8}\] /.exec(log);
      const lines = log.trimEnd().split('\n');
      expect(lines.filter((line) => !line.startsWith(id))).to.eql([]);
      return lines.map((line) => line.slice(id.length));
    }

    it('runs both tools at once, and answers though one misses its deadline', async () => {
      const run = start();
      expect(await run.code).to.equal(0);
      expect(run.out).to.match(/"sunny".* and {"error":"deadline exceeded"}.* busy\.\n$/);
      expect(linesOf(run)).to.eql([
        'turn 1',
        'weather {"city":"Lisbon"}',
        'traffic {"city":"Lisbon"}',
        'weather done',
        'traffic cleaned up',
        'traffic failed: deadline exceeded',
        'turn 2',
      ]);
      expect(existsSync(run.saved)).to.equal(false);
    });

    it('hangs up on Ctrl-C, and saves the partial answer', async () => {
      const run = start('--url', peer.url, 'Why?');
      const { messages, hungUp } = await reply({ content: 'Because' });
      await once(child.stdout, 'data');
      child.kill('SIGINT');
      expect([await run.code, await hungUp]).to.eql([130, true]);
      expect([messages[0].content, readFileSync(run.saved, 'utf8')]).to.eql(['Why?', 'Because']);
      expect(linesOf(run).slice(1)).to.eql([
        'saved the partial answer in partial-answer.txt',
        'stopped by Ctrl-C',
      ]);
    });

    it('fails, and saves what it has, if the reply breaks off', async () => {
      const run = start('--url', peer.url);
      (await reply({ content: 'Because' })).res.end();
      expect([await run.code, readFileSync(run.saved, 'utf8')]).to.eql([1, 'Because']);
      expect(linesOf(run).at(-1)).to.equal('The reply broke off');
    });
  });

  describe('as a task', () => {
    beforeEach(() => sinon.stub(console, 'error'));
    afterEach(() => sinon.restore());

    const start = (...tools) => {
      const client = new OpenAI({ baseURL: peer.url, apiKey: 'none' });
      return runAgent({ client, model: 'test', tools, onText() {} }, 'Why?');
    };

    it('tells the model of each call that went wrong', async () => {
      const task = start({ name: 'echo', run: (args) => args });
      await askFor(['echo', '{"a":1}'], ['missing'], ['echo', '{']);
      const { messages } = await reply({ content: 'Because' }, 'stop');
      const results = messages.slice(2).map(({ content }) => JSON.parse(content));
      expect(results.slice(0, 2)).to.eql([{ a: 1 }, { error: 'no such tool' }]);
      expect([results[2].error.includes('JSON'), await task]).to.eql([true, 'Because']);
    });

    it('stops its tools on a cancel, and asks the model no more', async () => {
      const running = [];
      const run = () => running[running.push(new CPromise()) - 1];
      const task = start({ name: 'slow', run });
      await askFor(['slow'], ['slow']);
      await until(() => running.length === 2);
      task.cancel();
      await expectCanceled(task);
      expect([running.map((tool) => tool.isCanceled), peer.count]).to.eql([[true, true], 1]);
      expect(console.error.args.join()).to.not.include('failed');
    });

    it('hangs up on a cancel before the first token', async () => {
      const task = start();
      const { hungUp } = await peer.next();
      task.cancel();
      await expectCanceled(task);
      expect(await hungUp).to.equal(true);
    });

    it('gives up on a model that only ever calls tools', async () => {
      const failure = reasonOf(start());
      for (let turn = 0; turn < 10; turn++) await askFor(['missing']);
      expect((await failure).message).to.equal('There was no answer after 10 turns');
    });
  });
});
