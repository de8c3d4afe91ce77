import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { expect } from 'chai';

const MAIN = fileURLToPath(new URL('../../examples/downloader/main.js', import.meta.url));

export const CONTENT = randomBytes(300_000);

/** Waits for something that another process does, and that gives no event. */
export async function until(condition) {
  const deadline = Date.now() + 15_000;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`Never came true: ${condition}`);
    await sleep(5);
  }
}

export const send = (response, body = CONTENT, headers = {}) =>
  response.writeHead(200, { 'content-length': body.length, ...headers }).end(body);

/** Sends half of CONTENT. Returns a function that sends the rest. */
export function sendHalf(response, onSent) {
  response.writeHead(200, { 'content-length': CONTENT.length });
  response.write(CONTENT.subarray(0, CONTENT.length / 2), onSent);
  return () => response.end(CONTENT.subarray(CONTENT.length / 2));
}

/** Call it in a `describe`: each test gets a folder, and whatever it starts is ended after it. */
export function useSandbox() {
  const undo = [];
  const box = { serve, start, run: (...args) => start(args).ended, names, expectFiles };
  box.parts = () => names().filter((name) => name.endsWith('.part'));
  box.serveOneAndAHalf = () =>
    serve((response, path) => (path === '/whole' ? send(response) : sendHalf(response)));

  beforeEach(() => {
    box.root = mkdtempSync(join(tmpdir(), 'downloader-'));
    box.out = join(box.root, 'downloads');
    undo.push(() => rmSync(box.root, { recursive: true, force: true }));
  });
  afterEach(async () => {
    while (undo.length) await undo.pop()();
  });

  /** `onGet(response, path, nth)` is told which request for that path this is, from 1. */
  async function serve(onGet, onHead = (response) => send(response)) {
    const site = { gets: [], busy: new Set() };
    const server = createServer((request, response) => {
      site.busy.add(response);
      response.on('close', () => site.busy.delete(response));
      if (request.method === 'HEAD') return onHead(response, request.url);
      site.gets.push(request.url);
      onGet(response, request.url, site.gets.filter((path) => path === request.url).length);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const origin = `http://127.0.0.1:${server.address().port}`;
    site.urls = (...paths) => paths.map((path) => `${origin}/${path}`);
    site.close = () => server.close().closeAllConnections();
    undo.push(site.close);
    return site;
  }

  /** `launcher` is a command that runs the rest of its command line. */
  function start(args, { launcher = [], env } = {}) {
    const command = [...launcher, process.execPath, MAIN];
    const child = spawn(command[0], [...command.slice(1), ...args], {
      cwd: box.root,
      env: { ...process.env, TERM: 'xterm', ...env },
    });
    const program = { child, raw: '', output: '', errors: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => {
      program.output = stripVTControlCharacters((program.raw += text));
    });
    child.stderr.setEncoding('utf8').on('data', (text) => (program.errors += text));
    program.ended = once(child, 'close').then(([code, signal]) =>
      Object.assign(program, { code: code ?? signal }),
    );
    program.press = (key) => child.stdin.write(key);
    program.prints = (pattern) => until(() => pattern.test(program.output));
    undo.push(() => (child.kill('SIGKILL'), program.ended));
    return program;
  }

  /** What is in the output folder, hidden files included. */
  function names() {
    return readdirSync(box.root).includes('downloads') ? readdirSync(box.out) : [];
  }

  /** The folder holds these files and no other: a list of copies of CONTENT, or contents by name. */
  function expectFiles(files) {
    const entries = Array.isArray(files)
      ? files.map((name) => [name, CONTENT])
      : Object.entries(files);
    expect(names()).to.have.members(entries.map(([name]) => name));
    for (const [name, content] of entries) {
      expect(readFileSync(join(box.out, name)).equals(Buffer.from(content)), name).to.be.true;
    }
  }

  return box;
}
