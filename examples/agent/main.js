// node examples/agent/main.js [--url URL --model NAME] [--save FILE] [QUESTION]
import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import { CPromise } from 'coscope';
import { closeServer } from 'coscope/http';
import OpenAI from 'openai';
import { runAgent } from './agent.js';
import { startDemoServer } from './demo-server.js';
import { log, requestId } from './log.js';
import { tools } from './tools.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    url: { type: 'string' },
    model: { type: 'string', default: 'demo' },
    save: { type: 'string', default: 'partial-answer.txt' },
  },
});

const main = CPromise.promisify(function* ({ url, model, save }, question) {
  this.deadline(120_000);
  let client;
  if (url) client = new OpenAI({ baseURL: url, apiKey: process.env.OPENAI_API_KEY ?? 'none' });
  else {
    const server = yield this.acquire(startDemoServer(), (server) => closeServer(server));
    client = new OpenAI({ baseURL: `http://127.0.0.1:${server.address().port}`, apiKey: 'none' });
  }

  let answer = '';
  function onText(text) {
    answer += text;
    process.stdout.write(text);
  }
  // No cancel can cut deferred work short, so the file is whole even after a second Ctrl-C.
  this.deferIfRejected(function* () {
    if (!answer) return;
    yield writeFile(save, answer);
    log(`saved the partial answer in ${save}`);
  });
  this.defer(() => console.log());

  yield runAgent({ client, model, tools, onText }, question);
});

await requestId.run(randomUUID().slice(0, 8), async () => {
  const task = main(values, positionals.join(' ') || 'Should I cycle to work in Lisbon today?');
  process.on('SIGINT', () => task.cancel('stopped by Ctrl-C'));
  try {
    await task;
  } catch (error) {
    log(error.message);
    process.exitCode = CPromise.isCanceledError(error) ? 130 : 1;
  }
});
