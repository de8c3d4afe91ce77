// `npm run playground`: builds the page, and serves it until Ctrl-C.
import { createApp } from './server/app.js';
import { buildPage } from './server/page.js';
import { listen } from './server/listen.js';

const port = process.env.PORT || '4173';
if (!/^\d+$/.test(port) || Number(port) > 65535) {
  console.error(`PORT must be a number from 0 to 65535, not "${port}".`);
  process.exit(2);
}

await buildPage();
const app = createApp();
const url = await listen(app, Number(port)).catch((error) => {
  if (error.code !== 'EADDRINUSE') throw error;
  console.log(`Port ${port} is busy, so the playground takes a free one.`);
  return listen(app, 0);
});

// `close` cancels the running requests and waits for their cleanup; the process then ends by itself.
// The listeners stay, because under npm one Ctrl-C arrives twice.
app.once('close', () => console.log('\nStopping.'));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => app.close());

console.log(`The coscope playground is at ${url} (Ctrl-C stops it).`);
