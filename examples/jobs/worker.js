// A worker, as it would run on any machine that can reach Redis.
import { CPromise } from 'coscope';
import { createTaskWorker } from 'coscope/bullmq';

const [name, host, port] = process.argv.slice(2);
const say = (line) => process.connected && process.send(`${name}: ${line}`);

const jobs = {
  // An ordinary body: nothing in it knows of Redis.
  *render({ scene, frames }) {
    say(`rendering scene ${scene}`);
    this.deferIfRejected(function* () {
      yield CPromise.delay(300);
      say(`stopped scene ${scene}, and threw its frames away`);
    });
    this.innerWeight(frames);
    for (let frame = 0; frame < frames; frame++) yield CPromise.delay(40);
    return frames;
  },
};

const worker = createTaskWorker('renders', jobs, {
  connection: { host, port: Number(port) },
  concurrency: 2,
});

// Until main.js says so, or has gone.
await CPromise.race([
  CPromise.waitFor(process, 'message'),
  CPromise.waitFor(process, 'disconnect'),
]);
await worker.close();
if (process.connected) process.disconnect();
