import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { CPromise } from 'coscope';
import {
  E_CLIENT_DISCONNECTED,
  E_SERVER_CLOSED,
  closeServer,
  disconnectSignal,
  handler,
  requestScope,
} from 'coscope/http';
import express from 'express';
import { typeOf } from '../assert.js';

typeOf(E_CLIENT_DISCONNECTED).is<'E_CLIENT_DISCONNECTED'>();

http.createServer((req, res) => typeOf(disconnectSignal(req, res)).is<AbortSignal>());
http2.createServer((req, res) => disconnectSignal(req, res));

handler(function* (req, res) {
  typeOf(this).is<CPromise<unknown>>();
  typeOf(req).is<http.IncomingMessage>();
  res.end(yield* CPromise.delay(1, 'text'));
}) satisfies http.RequestListener;

http2.createServer(
  handler(function* (req: http2.Http2ServerRequest, res: http2.Http2ServerResponse) {
    res.end(req.authority);
  }),
);

http.createServer(
  handler(
    async (task, req, res) => {
      typeOf(task).is<CPromise<unknown>>();
      res.end(req.url);
    },
    { scopeArg: true },
  ),
);

express().get(
  '/:id',
  handler(function* (req: express.Request<{ id: string }>, res: express.Response, next) {
    res.json(req.params.id);
    next();
  }),
);

typeOf(E_SERVER_CLOSED).is<'E_SERVER_CLOSED'>();
express().use((req, res) => typeOf(requestScope(req, res)).is<CPromise<unknown>>());
http2.createServer((req, res) => requestScope(req, res));
typeOf(closeServer(express().listen(0))).is<CPromise<boolean>>();
closeServer(https.createServer(), 1000);
closeServer(http2.createSecureServer(), undefined, { grace: 1000 });

// @ts-expect-error: an Express app is no server
closeServer(express());
// @ts-expect-error: the response is needed too
http.createServer((req) => disconnectSignal(req));
// @ts-expect-error: the task comes first only with scopeArg
handler((task: CPromise, req: http.IncomingMessage) => [task, req]);
// @ts-expect-error: no such option
handler(() => {}, { timeout: 1 });
