// Both ends of a server that runs in a process of its own.
import { fork } from 'node:child_process';
import { once } from 'node:events';

export const HOST = '127.0.0.1';

/** In the child: serves `app`, and answers each message with what `report` gives. */
export function serve(app, report) {
  const server = app.listen(0, HOST, () => process.send(server.address().port));
  process.on('message', async () => process.send(await report(server)));
  process.on('disconnect', () => process.exit());
}

/** In the parent. The child ends with `stop`, or with the parent. */
export async function startServer(file, ...args) {
  const child = fork(new URL(file, import.meta.url), args, { execArgv: ['--expose-gc'] });
  const receive = async () => (await once(child, 'message'))[0];
  const port = await receive();
  return {
    port,
    url: `http://${HOST}:${port}`,
    report: () => (child.send('report'), receive()),
    stop: () => (child.disconnect(), once(child, 'exit')),
  };
}
