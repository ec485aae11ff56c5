import { Duration } from 'aws-cdk-lib';
import {
  Alarm,
  type AlarmProps,
  AlarmStatusWidget,
  ComparisonOperator,
  Dashboard,
  GraphWidget,
  type IMetric,
  MathExpression,
  Metric,
  TreatMissingData,
} from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { IFunction, Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { FilterPattern, type IFilterPattern, type ILogGroup, MetricFilter } from 'aws-cdk-lib/aws-logs';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import { type Backend, backendName } from '../shared/deployment/backends.ts';
import { expiryWarningDays, watchMinutes } from '../shared/deployment/time-limits.ts';
import type { Alert } from '../shared/protocol/input/errors.ts';
import type { AuditEvent } from '../shared/tenant/audit-events.ts';
import type { Traffic } from './edge/gate.ts';

export interface MonitoringProps {
  /** The issuer's host, which tells this tenant's metrics from another's. */
  readonly name: string;
  /** Of each host. */
  readonly traffic: readonly Traffic[];
  readonly accessLogs: ILogGroup;
  /** Those with reserved concurrency, which no access log covers. */
  readonly limitedFunctions: readonly IFunction[];
  readonly table: ITable;
  readonly tokenLogs: ILogGroup;
  readonly watchLogs: ILogGroup;
  /** Of the function that reads revocation lists, where the tenant has it. */
  readonly lists: { readonly logs: ILogGroup; readonly minutes: number } | undefined;
  readonly kmsQuota: number;
  readonly alarmTopic: ITopic | undefined;
}

const perMinute = { period: Duration.minutes(1), statistic: 'Sum' };

/** API Gateway has no metric for it. A 429 that a function sent is a client's own limit, and no fault of ours. */
const throttled = FilterPattern.any(
  FilterPattern.all(
    FilterPattern.stringValue('$.status', '=', '429'),
    FilterPattern.stringValue('$.lambda_status', '!=', '200'),
  ),
  FilterPattern.stringValue('$.lambda_status', '=', '429'),
);

function combine(label: string, expression: string, metrics: readonly IMetric[]): MathExpression {
  // Ids must differ across the expressions of one graph.
  const ids = metrics.map((_, index) => `${label.replace(/\W/g, '').toLowerCase()}${index}`);
  const usingMetrics = Object.fromEntries(ids.map((id, index) => [id, metrics[index] as IMetric]));
  return new MathExpression({
    label,
    expression: expression.replace('*', `[${ids.map((id) => `FILL(${id}, 0)`).join(', ')}]`),
    usingMetrics,
    period: perMinute.period,
  });
}

/** Of the whole account and Region, as the quota is. */
function kmsUse(kind: 'Rsa' | 'Ecc'): Metric {
  const dimensionsMap = { Service: 'KMS', Type: 'API', Class: 'None', Resource: `CryptographicOperations${kind}` };
  return new Metric({ namespace: 'AWS/Usage', metricName: 'CallCount', dimensionsMap, ...perMinute });
}

interface Watch {
  readonly metric: IMetric;
  readonly threshold: number;
  /** In how many of the metric's periods it must be reached: of the last five, unless `rule` says otherwise. */
  readonly periods: number;
  readonly advice: string;
  readonly rule?: Partial<AlarmProps>;
}

function listWatches(counted: (name: string, pattern: IFilterPattern) => Metric, apart: number): Record<string, Watch> {
  const isRefresh = FilterPattern.stringValue('$.event', '=', 'crl.refresh' satisfies AuditEvent);
  // An operator's request for a URL that is not the tenant's names no list.
  const namesList = FilterPattern.exists('$.crl');
  // A run that is out of time or memory ends without an event for the list that it was reading.
  const endsRun = FilterPattern.numberValue('$.remaining', '=', 0);
  const isBad = FilterPattern.stringValue('$.outcome', '!=', 'allowed');
  return {
    RevocationLists: {
      metric: counted('RefusedLists', FilterPattern.all(isRefresh, namesList, isBad)),
      threshold: 1,
      periods: 1,
      // Longer than from one run to the next, so that it stays on for as long as a list is bad.
      rule: { evaluationPeriods: apart + 2 },
      advice: 'A revocation list was refused, and the last good one is in use; the audit event crl.refresh says why',
    },
    RevocationSchedule: {
      metric: counted('FinishedRuns', FilterPattern.all(isRefresh, endsRun)),
      threshold: 1,
      periods: 3 * apart,
      rule: {
        evaluationPeriods: 3 * apart,
        comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
        treatMissingData: TreatMissingData.BREACHING,
      },
      advice: "None of the last three runs has read every revocation list; look at the function's schedule and its log",
    },
  };
}

/** What the watch function has found. */
function outsideWatches(logged: (name: string, field: string) => Metric): Record<string, Watch> {
  return {
    HostDown: {
      metric: logged('HostsDown', '$.hosts_down').with({
        period: Duration.minutes(watchMinutes),
        statistic: 'Minimum',
      }),
      threshold: 1,
      periods: 2,
      rule: { evaluationPeriods: 2, treatMissingData: TreatMissingData.BREACHING },
      advice: "A host does not answer, or the watch function does not run; that function's log says why",
    },
    CertificateExpiry: {
      // The best of an hour, so that one failed call to ACM wakes nobody.
      metric: logged('DaysLeft', '$.days_left').with({ period: Duration.hours(1), statistic: 'Maximum' }),
      threshold: expiryWarningDays,
      periods: 1,
      rule: { evaluationPeriods: 1, comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD },
      advice: `A certificate or a CA expires within ${expiryWarningDays} days; the watch function's log names it`,
    },
  };
}

/** A tenant's alarms, and a dashboard of what they watch. */
export class Monitoring extends Construct {
  readonly alarms: readonly Alarm[];
  readonly #name: string;
  readonly #dashboard: Dashboard;
  #backendGraphs: Readonly<Record<'requests' | 'errors' | 'duration', GraphWidget>> | undefined;

  constructor(scope: Construct, id: string, props: MonitoringProps) {
    super(scope, id);
    const { name, traffic, accessLogs, limitedFunctions, table, tokenLogs, watchLogs, lists, kmsQuota, alarmTopic } =
      props;
    this.#name = name;
    const counted = this.#counted.bind(this);
    const replayed = FilterPattern.stringValue('$.alert', '=', 'code_replay' satisfies Alert);

    const watched: Record<string, Watch> = {
      ServerErrors: {
        metric: combine(
          'Answers with 5xx',
          'SUM(*)',
          traffic.flatMap(({ errors }) => errors),
        ),
        threshold: 5,
        periods: 2,
        advice: 'Look for audit events whose outcome is failed',
      },
      Throttles: {
        metric: combine('Throttled requests', 'SUM(*)', [
          counted('Throttled', accessLogs, throttled),
          ...limitedFunctions.map((each) => each.metricThrottles(perMinute)),
          ...['Read', 'Write'].map((kind) => table.metric(`${kind}ThrottleEvents`, perMinute)),
        ]),
        threshold: 1,
        periods: 2,
        advice:
          "API Gateway, Lambda or DynamoDB is refusing requests; the access log or the functions' metrics say where",
      },
      Latency: {
        metric: combine(
          'Latency, p95 in ms',
          'MAX(*)',
          traffic.map(({ latency }) => latency),
        ),
        threshold: 3000,
        periods: 3,
        advice: "The access log or the functions' durations say which route is slow",
      },
      KmsQuota: {
        metric: combine('KMS operations a second', 'MAX(*) / 60', [kmsUse('Rsa'), kmsUse('Ecc')]),
        threshold: kmsQuota * 0.6,
        periods: 1,
        advice: `The account is nearing its quota of ${kmsQuota} in this Region; have it raised`,
      },
      CodeReplays: {
        metric: counted('CodeReplays', tokenLogs, replayed),
        threshold: 1,
        periods: 1,
        advice: 'A code was redeemed twice, and its grant revoked; the audit event names the client and the grant',
      },
      ...outsideWatches((metricName, field) => counted(metricName, watchLogs, FilterPattern.exists(field), field)),
      ...(lists && listWatches((metricName, pattern) => counted(metricName, lists.logs, pattern), lists.minutes)),
    };
    this.alarms = Object.entries(watched).map(([id, { metric, threshold, periods, advice, rule }]) => {
      const alarm = new Alarm(this, id, {
        alarmDescription: `${name}: ${advice}.`,
        metric,
        threshold,
        comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
        evaluationPeriods: 5,
        datapointsToAlarm: periods,
        treatMissingData: TreatMissingData.NOT_BREACHING,
        ...rule,
      });
      if (alarmTopic) alarm.addAlarmAction(new SnsAction(alarmTopic));
      return alarm;
    });

    const graphs = [
      new GraphWidget({ title: 'Requests', left: traffic.map(({ requests }) => requests), width: 8 }),
      new GraphWidget({ title: 'Refusals', left: traffic.map(({ refusals }) => refusals), width: 8 }),
      ...Object.entries(watched).map(
        ([title, { metric, threshold }]) =>
          new GraphWidget({ title, left: [metric], leftAnnotations: [{ value: threshold }], width: 8 }),
      ),
    ];
    this.#dashboard = new Dashboard(this, 'Dashboard', {
      dashboardName: `fapi-${name.replaceAll('.', '_')}`.slice(0, 255),
      widgets: [[new AlarmStatusWidget({ alarms: [...this.alarms], width: 24 })], graphs],
    });
  }

  /** The hosts' alarms cover a backend already. These graphs say which one has set them off. */
  addBackend(backend: Backend, proxy: LambdaFunction): void {
    if (!this.#backendGraphs) {
      const graph = (title: string): GraphWidget => new GraphWidget({ title: `Backends: ${title}`, width: 8 });
      this.#backendGraphs = { requests: graph('requests'), errors: graph('5xx'), duration: graph('p95 in ms') };
      this.#dashboard.addWidgets(...Object.values(this.#backendGraphs));
    }
    const { requests, errors, duration } = this.#backendGraphs;
    const shown = { ...perMinute, label: [...(backend.methods ?? []), backend.path].join(' ') };
    const failed = FilterPattern.numberValue('$.status', '>=', 500);
    requests.addLeftMetric(proxy.metricInvocations(shown));
    errors.addLeftMetric(this.#counted(`${backendName(backend)}-5xx`, proxy.logGroup, failed).with(shown));
    duration.addLeftMetric(proxy.metricDuration({ ...shown, statistic: 'p95' }));
  }

  #counted(metricName: string, logGroup: ILogGroup, filterPattern: IFilterPattern, metricValue?: string): Metric {
    return new MetricFilter(this, `${metricName}Filter`, {
      logGroup,
      filterPattern,
      metricNamespace: `fapi-serverless/${this.#name}`,
      metricName,
      metricValue,
    }).metric(perMinute);
  }
}
