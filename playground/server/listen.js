import { CPromise } from 'coscope';

/** Serves `app` on loopback, and fulfils with its URL. Port 0 takes any free one. */
export const listen = CPromise.promisify(function* listen(app, port) {
  const server = app.listen(port, '127.0.0.1');
  yield CPromise.waitFor(server, 'listening');
  return `http://127.0.0.1:${server.address().port}/`;
});
