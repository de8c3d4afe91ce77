<script lang="ts">
  import { uploads } from './uploads';

  if (!uploads.pending) uploads.run('f');
</script>

<button onclick={uploads.cancel}>Cancel</button>
<progress value={uploads.progress}></progress>
<p aria-busy={uploads.pending}>{uploads.canceled}</p>
