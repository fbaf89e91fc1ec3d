export type { JobServiceOptions } from "../read/job-service/channel.js";
export { JobServiceError } from "../read/job-service/error.js";
export {
  JobService,
  type Job,
  type JobMetrics,
  type JobState,
  type WatchOptions,
} from "../read/job-service/client.js";
