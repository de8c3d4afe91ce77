<script lang="ts">
  import Awaited from './Awaited.svelte';
  import Legacy from './Legacy.svelte';
  import Profile from './Profile.svelte';
  import Search from './Search.svelte';
  import Stored from './Stored.svelte';
  import Upload from './Upload.svelte';

  const { page }: { page?: string } = $props();
  let user: { name: string } | undefined = $state({ name: 'u' });
</script>

<button onclick={() => (user = user ? undefined : { name: 'v' })}>Route</button>
{#if !user}
  <h1>Elsewhere</h1>
{:else if page === 'Awaited'}
  <Awaited />
{:else if page === 'Legacy'}
  <Legacy />
{:else if page === 'Profile'}
  <Profile name={user.name} />
{:else if page === 'Stored'}
  <Stored />
{:else}
  <Search />
  <Upload file="f" />
{/if}
