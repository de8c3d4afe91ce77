import { serve } from './child.js';
import { contenders } from './contenders.js';

serve(contenders[process.argv[2]].create(), () => {
  const { user, system } = process.cpuUsage();
  return user + system;
});
