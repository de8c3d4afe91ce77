<script setup lang="ts">
import Search from './Search.vue';
import Upload from './Upload.vue';
</script>

<template>
  <Search />
  <Upload file="f" />
</template>
