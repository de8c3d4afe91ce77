// One client for HTTP/1 and HTTP/2, which keeps to a single connection and tells what it saw.
import http from 'node:http';
import http2 from 'node:http2';
import { HOST, useNetwork } from '../network.js';

const without = (headers, unwanted) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => !unwanted.test(name)));

/** Watches `message` until it ends. `isWhole` tells a finished body from one that was cut. */
function receive(answer, message, isWhole, done) {
  message.setEncoding('latin1').on('data', (chunk) => (answer.body += chunk));
  message.on('error', () => {}).on('close', () => done({ ...answer, isWhole: isWhole() }));
}

function overHttp1(url, closers) {
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  closers.push(() => agent.destroy());
  return ({ method, path = '/', headers }, answer, done) => {
    const request = http.request(url + path, { method, headers, agent });
    request.on('error', () => answer.status ?? done({ ...answer, isWhole: false }));
    request.on('response', (response) => {
      answer.status = response.statusCode;
      answer.headers = without(response.headers, /^date$/);
      receive(answer, response, () => response.complete, done);
    });
    return { request, leave: () => request.destroy() };
  };
}

function overHttp2(url, closers) {
  const session = http2.connect(url).on('error', () => {});
  closers.push(() => session.destroy());
  return ({ method = 'GET', path = '/', headers }, answer, done) => {
    const request = session.request({ ':method': method, ':path': path, ...headers });
    request.on('response', (received) => {
      answer.status = received[':status'];
      answer.headers = without(received, /^(date|:status)$/);
    });
    receive(answer, request, () => Boolean(answer.status) && !request.rstCode, done);
    // An upload that is still open would keep the stream from closing.
    request.on('end', () => request.writableEnded || request.close());
    return { request, leave: () => request.destroy(new Error('The client has left')) };
  };
}

export const protocols = {
  'HTTP/1': { createServer: http.createServer, connect: overHttp1 },
  'HTTP/2': { createServer: http2.createServer, connect: overHttp2 },
};

/**
 * Call inside `describe`. Gives `open(protocol, listener)`, which starts a server and gives `send`.
 * That begins a request, and ends it too unless `isOpen` is set. `answer` fills as data arrives,
 * and `outcome` is a promise of its last state.
 */
export function useClient() {
  const closers = [];
  afterEach(() => closers.splice(0).forEach((close) => close()));
  const { adopt } = useNetwork();

  return async (protocol, listener) => {
    const { createServer, connect } = protocols[protocol];
    const begin = connect(await adopt(createServer(listener).listen(0, HOST)), closers);
    return (options = {}) => {
      const answer = { status: undefined, headers: undefined, body: '' };
      let call;
      const outcome = new Promise((done) => (call = begin(options, answer, done)));
      if (options.isOpen) call.request.write(options.body);
      else call.request.end(options.body);
      return { ...call, answer, outcome };
    };
  };
}
