<script lang="ts">
  import { useRunner } from 'coscope/svelte';
  import { findWords } from './api';

  let query = $state('');
  const search = useRunner(({ signal }, text: string) => findWords(text, signal), {
    scopeArg: true,
    cancelPrevious: true,
  });
</script>

<input bind:value={query} />
<p aria-busy={search.pending}>
  {#await search.run(query) then words}{words?.join(', ')}{/await}
</p>
