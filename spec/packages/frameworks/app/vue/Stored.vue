<script setup lang="ts">
import { storeToRefs } from 'pinia';
import { useUploads } from './uploads';

const uploads = useUploads();
const { progress } = storeToRefs(uploads);
uploads.pending || uploads.run('f');
</script>

<template>
  <button @click="uploads.cancel">Cancel</button>
  <button @click="uploads.$dispose()">Dispose</button>
  <progress :value="progress" />
  <p :aria-busy="uploads.pending">{{ uploads.canceled }}</p>
</template>
