import type { Cluster, ClusterTask, ResultOf } from '@lakegrep/query/internal/cluster';
import { SparkApplication, type SparkOptions } from './application.js';
import { fromLine, pack } from './parcel.js';

/** How many tasks a wave has. The cores are not known until the first has ended. */
const WAVE = { least: 32, most: 512, perCore: 2 };
/** How many bytes of rows a wave may bring back. Two must fit Spark's default heap several times over. */
const WAVE_BYTES = 64 << 20;

/**
 * Hands tasks to Spark, which places and retries them. They go in waves, each of them a job, so
 * that results are used as they come and memory does not grow with the table.
 */
export class SparkCluster implements Cluster {
  constructor(private readonly options: SparkOptions) {}

  async *run<T extends ClusterTask>(
    tasks: Iterable<T>,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<ResultOf<T>[]> {
    const waiting = [...tasks];
    if (waiting.length === 0) return;
    const application = await SparkApplication.start(this.options, signal);
    const nextWave = (): Promise<string[]> | undefined => {
      const size = Math.min(WAVE.most, Math.max(WAVE.least, WAVE.perCore * application.cores));
      const wave = waiting.splice(0, size);
      const parcels = wave.map((task) => pack(task, WAVE_BYTES / wave.length));
      return parcels.length > 0 ? application.runJob(parcels) : undefined;
    };
    try {
      // The wave behind fills the cores that the one in front leaves idle as it ends.
      for (
        let [front, behind] = [nextWave(), nextWave()];
        front;
        [front, behind] = [behind, nextWave()]
      ) {
        yield (await front).map((line) => fromLine(line) as ResultOf<T>);
      }
    } finally {
      await application.stop();
    }
  }
}
