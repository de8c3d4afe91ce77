// Each earlier release as the other installed copy.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as ours from 'coscope';
import { RELEASES, buildRelease } from '../../support/releases.js';
import { describeTwoCopies } from '../../support/two-copies.js';

for (const commit of RELEASES) {
  describe(`beside release ${commit}`, () => {
    let released;

    before(async () => {
      released = await import(pathToFileURL(join(buildRelease(commit), 'dist/node/index.js')));
    });

    describeTwoCopies('this release and that', () => [ours, released]);
  });
}
