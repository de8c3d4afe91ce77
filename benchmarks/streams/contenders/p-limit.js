import pLimit from 'p-limit';
import { WIDTH, asyncWork, limiterJobs } from '../jobs.js';

export default limiterJobs(() => pLimit(WIDTH), asyncWork);
