import { realpathSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { ENVIRONMENT, outputOf, runQuietly } from './commands.js';
import { venvTool } from './peers.js';
import { requireJava } from './prerequisites.js';
import { installPeer } from './steps.js';

const JOB = `from pyspark import SparkContext
with SparkContext() as context:
    context.parallelize(range(4), 2).map(str).collect()
`;

/**
 * Archives the classes that a small Spark job loads. The tests start dozens of drivers and
 * executors, and the archive nearly halves the time of each. It comes after `prepareSpark`.
 */
export function archiveSparkClasses() {
  const submit = venvTool('spark-submit');
  const tools = [realpathSync(submit), outputOf([requireJava(), '-version']) ?? '', JOB];
  const doing = "Archiving Spark's classes";
  installPeer({ name: 'spark-classes', doing, inputs: [], tools }, (cwd) => {
    writeFileSync(join(cwd, 'job.py'), JOB);
    const settings = [
      'spark.ui.enabled=false',
      'spark.driver.extraJavaOptions=-XX:+UseSerialGC -XX:ArchiveClassesAtExit=spark.jsa',
    ].flatMap((setting) => ['--conf', setting]);
    const env = {
      ...ENVIRONMENT,
      PATH: [dirname(submit), ENVIRONMENT.PATH].join(delimiter),
      SPARK_HOME: undefined,
      SPARK_LOCAL_IP: '127.0.0.1',
    };
    runQuietly([submit, '--master', 'local', ...settings, 'job.py'], { cwd, env });
  });
}
