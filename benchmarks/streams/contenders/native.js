import { numbers } from '../jobs.js';

export default {
  async each(count) {
    let total = 0;
    for await (const item of numbers(count)) total += item;
    return total;
  },
  async eachWaiting(count) {
    let total = 0;
    const add = async (item) => (total += await Promise.resolve(item));
    for await (const item of numbers(count)) await add(item);
    return total;
  },
};
