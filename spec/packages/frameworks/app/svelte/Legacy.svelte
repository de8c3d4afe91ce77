<svelte:options runes={false} />

<script lang="ts">
  import { useAsync } from 'coscope/svelte';
  import { writable } from 'svelte/store';
  import { findWords } from './api';

  const query = writable('');
  const search = useAsync(query, ({ signal }, text) => findWords(text, signal), { scopeArg: true });
</script>

<input bind:value={$query} />
<p aria-busy={$search.pending}>{$search.result?.join(', ')}</p>
