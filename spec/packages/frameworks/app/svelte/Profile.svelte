<script lang="ts">
  import { useAsync } from 'coscope/svelte';
  import { findWords } from './api';

  const { name }: { name: string } = $props();
  useAsync(
    () => name,
    ({ signal }, text) => findWords(text, signal),
    { scopeArg: true },
  );
</script>
