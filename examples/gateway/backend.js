// The last hop: plain node:http. It makes a report slowly, and holds a lock meanwhile.
import { createServer } from 'node:http';
import { CPromise } from 'coscope';
import { handler } from 'coscope/http';

const seconds = Number(process.argv[2]);

const server = createServer(
  handler(function* (req, res) {
    this.onCancel((error) => console.log(`backend: ${error.message}`));
    this.defer(function* () {
      yield CPromise.delay(50);
      console.log('backend: lock released');
    });
    console.log('backend: lock taken');
    yield CPromise.delay(seconds * 1000);
    res.end(JSON.stringify({ orders: 42 }));
  }),
);

server.listen(0, '127.0.0.1', () => process.send(`http://127.0.0.1:${server.address().port}`));
// Nothing is canceled here: a request that is still running keeps the process alive.
process.on('disconnect', () => server.close());
