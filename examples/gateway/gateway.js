// The middle hop. It has no code for passing a cancel on: waiting on the request is enough.
import { cpFetch } from 'coscope/fetch';
import { CPKoa } from 'coscope/koa';

const backend = process.argv[2];
const app = new CPKoa();

app.on('cancel', (error) => console.log(`gateway: ${error.message}`));
app.use(function* (ctx) {
  const response = yield cpFetch(`${backend}/report`);
  ctx.assert(response.ok, 502);
  ctx.body = { report: yield response.json() };
});

const server = app.listen(0, '127.0.0.1', () =>
  process.send(`http://127.0.0.1:${server.address().port}`),
);
process.on('disconnect', () => app.close(1000, { grace: 5000 }));
