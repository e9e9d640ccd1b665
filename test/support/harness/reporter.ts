import { DefaultReporter } from 'vitest/node';

/** Prints failures and totals. The other part's tests are left out, so that "skipped" means that nobody ran them. */
export default class PartReporter extends DefaultReporter {
  printTestModule(testModule) {
    if (testModule.state() === 'failed') super.printTestModule(testModule);
  }

  printTestCase(moduleState, test) {
    if (test.result().state === 'failed') super.printTestCase(moduleState, test);
  }

  reportTestSummary(files, ...rest) {
    const isSystemPart = this.ctx.config.tagsFilter.includes('system');
    const ownTests = (task) => {
      if (task.tasks) return task.tasks.flatMap(ownTests);
      return task.tags.includes('system') === isSystemPart ? [task] : [];
    };
    const ownFiles = files
      .map((file) => ({ ...file, tasks: ownTests(file) }))
      .filter(({ tasks, result }) => tasks.length > 0 || result?.state === 'fail');
    super.reportTestSummary(ownFiles, ...rest);
  }
}
