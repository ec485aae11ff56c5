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
import { FilterPattern, type IFilterPattern, type ILogGroup, MetricFilter } from 'aws-cdk-lib/aws-logs';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import { Construct } from 'constructs';
import type { Alert } from '../shared/protocol/input/errors.ts';
import type { AuditEvent } from '../shared/tenant/audit-events.ts';
import { hosts } from '../shared/tenant/endpoints.ts';
import type { HttpApis } from './http-apis.ts';

export interface MonitoringProps {
  /** The issuer's host, which tells this tenant's metrics from another's. */
  readonly name: string;
  readonly apis: HttpApis;
  readonly table: ITable;
  readonly tokenLogs: ILogGroup;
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
  /** In how many minutes it must be reached: of the last five, unless `rule` says otherwise. */
  readonly minutes: number;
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
      minutes: 1,
      // Longer than from one run to the next, so that it stays on for as long as a list is bad.
      rule: { evaluationPeriods: apart + 2 },
      advice: 'A revocation list was refused, and the last good one is in use; the audit event crl.refresh says why',
    },
    RevocationSchedule: {
      metric: counted('FinishedRuns', FilterPattern.all(isRefresh, endsRun)),
      threshold: 1,
      minutes: 3 * apart,
      rule: {
        evaluationPeriods: 3 * apart,
        comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
        treatMissingData: TreatMissingData.BREACHING,
      },
      advice: "None of the last three runs has read every revocation list; look at the function's schedule and its log",
    },
  };
}

/** A tenant's alarms, and a dashboard of what they watch. */
export class Monitoring extends Construct {
  readonly alarms: readonly Alarm[];

  constructor(scope: Construct, id: string, props: MonitoringProps) {
    super(scope, id);
    const { name, apis, table, tokenLogs, lists, kmsQuota, alarmTopic } = props;
    const ofApis = (metricName: string, statistic = 'Sum'): Metric[] =>
      hosts.map((label) => apis.byHost[label].metric(metricName, { ...perMinute, statistic, label }));
    const counted = (metricName: string, logGroup: ILogGroup, filterPattern: IFilterPattern): Metric =>
      new MetricFilter(this, `${metricName}Filter`, {
        logGroup,
        filterPattern,
        metricNamespace: `fapi-serverless/${name}`,
        metricName,
      }).metric(perMinute);
    const replayed = FilterPattern.stringValue('$.alert', '=', 'code_replay' satisfies Alert);

    const watched: Record<string, Watch> = {
      ServerErrors: {
        metric: combine('Answers with 5xx', 'SUM(*)', ofApis('5xx')),
        threshold: 5,
        minutes: 2,
        advice: 'Look for audit events whose outcome is failed',
      },
      Throttles: {
        metric: combine('Throttled requests', 'SUM(*)', [
          counted('Throttled', apis.accessLogs, throttled),
          ...['Read', 'Write'].map((kind) => table.metric(`${kind}ThrottleEvents`, perMinute)),
        ]),
        threshold: 1,
        minutes: 2,
        advice: 'API Gateway, Lambda or DynamoDB is refusing requests; the access log says on which route',
      },
      Latency: {
        metric: combine('Latency, p95 in ms', 'MAX(*)', ofApis('Latency', 'p95')),
        threshold: 3000,
        minutes: 3,
        advice: 'The access log says which route is slow',
      },
      KmsQuota: {
        metric: combine('KMS operations a second', 'MAX(*) / 60', [kmsUse('Rsa'), kmsUse('Ecc')]),
        threshold: kmsQuota * 0.6,
        minutes: 1,
        advice: `The account is nearing its quota of ${kmsQuota} in this Region; have it raised`,
      },
      CodeReplays: {
        metric: counted('CodeReplays', tokenLogs, replayed),
        threshold: 1,
        minutes: 1,
        advice: 'A code was redeemed twice, and its grant revoked; the audit event names the client and the grant',
      },
      ...(lists && listWatches((metricName, pattern) => counted(metricName, lists.logs, pattern), lists.minutes)),
    };
    this.alarms = Object.entries(watched).map(([id, { metric, threshold, minutes, advice, rule }]) => {
      const alarm = new Alarm(this, id, {
        alarmDescription: `${name}: ${advice}.`,
        metric,
        threshold,
        comparisonOperator: ComparisonOperator.GREATER_THAN_OR_EQUAL_TO_THRESHOLD,
        evaluationPeriods: 5,
        datapointsToAlarm: minutes,
        treatMissingData: TreatMissingData.NOT_BREACHING,
        ...rule,
      });
      if (alarmTopic) alarm.addAlarmAction(new SnsAction(alarmTopic));
      return alarm;
    });

    const graphs = [
      new GraphWidget({ title: 'Requests', left: ofApis('Count'), width: 8 }),
      new GraphWidget({ title: 'Refusals', left: ofApis('4xx'), width: 8 }),
      ...Object.entries(watched).map(
        ([title, { metric, threshold }]) =>
          new GraphWidget({ title, left: [metric], leftAnnotations: [{ value: threshold }], width: 8 }),
      ),
    ];
    new Dashboard(this, 'Dashboard', {
      dashboardName: `fapi-${name.replaceAll('.', '_')}`.slice(0, 255),
      widgets: [[new AlarmStatusWidget({ alarms: [...this.alarms], width: 24 })], graphs],
    });
  }
}
