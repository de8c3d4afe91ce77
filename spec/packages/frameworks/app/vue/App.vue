<script setup lang="ts">
import { ref } from 'vue';
import Screen from './Screen.vue';
import Stored from './Stored.vue';

const { page, keeps } = defineProps<{ page?: string; keeps?: boolean }>();
const isHome = ref(true);
const pages = { Screen, Stored };
</script>

<template>
  <a @click="isHome = !isHome">Route</a>
  <KeepAlive :include="keeps ? /./ : /^$/">
    <component :is="pages[(page ?? 'Screen') as 'Screen']" v-if="isHome" />
    <h1 v-else>Elsewhere</h1>
  </KeepAlive>
</template>
