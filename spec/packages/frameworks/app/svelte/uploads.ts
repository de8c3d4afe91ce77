import { useRunner } from 'coscope/svelte';
import { upload } from './api';

export const uploads = useRunner(upload, { threads: 1 });
