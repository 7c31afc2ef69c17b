import type { Cluster, ClusterTask, ResultOf } from '@lakegrep/query/internal/cluster';
import { SparkApplication, type SparkOptions } from './application.js';
import { fromLine, pack } from './parcel.js';

/** How many tasks a wave has. The number of cores is unknown until the first wave ends. */
const WAVE = { least: 32, most: 512, perCore: 2 };
/**
 * How many bytes of rows a wave may return. Two waves must fit in Spark's default heap several
 * times over.
 */
const WAVE_BYTES = 64 << 20;

/**
 * Submits tasks to Spark, which schedules and retries them. Tasks run in waves of one job each, so
 * that results are consumed as they arrive and memory does not grow with the table.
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
      // Two waves run at once, so that the second uses the cores that the first leaves idle as it ends.
      let front = nextWave();
      while (front) {
        const behind = nextWave();
        yield (await front).map((line) => fromLine(line) as ResultOf<T>);
        front = behind;
      }
    } finally {
      await application.stop();
    }
  }
}
