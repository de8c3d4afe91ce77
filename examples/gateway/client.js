// The first hop. One `cancel()` here stops the work in both other processes.
import { cpFetch } from 'coscope/fetch';

const task = cpFetch(process.argv[2]).then((response) => response.text());

console.log('client: waiting for the report; press Enter to cancel');
process.stdin.once('data', () => task.cancel());

console.log(`client: ${await task.canceled((error) => error.message)}`);
process.stdin.destroy();
