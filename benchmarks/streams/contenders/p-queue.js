import PQueue from 'p-queue';
import { WIDTH, limiterJobs } from '../jobs.js';

export default limiterJobs(() => {
  const queue = new PQueue({ concurrency: WIDTH });
  return (fn) => queue.add(fn);
});
