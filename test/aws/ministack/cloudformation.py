"""What ministack's CloudFormation refuses or does otherwise than AWS's."""

import uuid

from ministack.core.responses import get_account_id, get_region, request_scope
from ministack.services import alb
from ministack.services.cloudformation import _stacks, engine, provisioners

from gaps import around


@around(provisioners, "_cw_metric_alarm_record")
def take_metric_math(record, name, props):
    """No test evaluates an alarm, so any metric can stand for an expression."""
    stand_in = {"Metrics": None, "Namespace": "Emulator", "MetricName": "Expression"}
    return record(name, {**props, **stand_in} if props.get("Metrics") else props)


@around(engine, "_resolve_refs")
def read_outputs_across_regions(resolve, value, *context):
    output = value.get("Fn::GetStackOutput") if isinstance(value, dict) else None
    if not output:
        return resolve(value, *context)
    with request_scope(get_account_id(), output.get("Region", get_region())):
        return resolve(value, *context)


@around(provisioners, "_physical_name")
def name_anew_in_a_new_stack(name, stack_name, logical_id, **options):
    """Or a stack that is deployed after a destroy would wipe the table and the logs that the old one left."""
    seed = provisioners._NAME_SEED
    token = seed.set(seed.get() + _stacks.get(stack_name, {}).get("StackId", ""))
    try:
        return name(stack_name, logical_id, **options)
    finally:
        seed.reset(token)


@around(provisioners, "_flatten_listener_rule_conditions")
def keep_regular_expressions(flatten, conditions):
    expressions = [each.get("PathPatternConfig", {}).get("RegexValues", []) for each in conditions or []]
    return [{**flat, "RegexValues": own} for flat, own in zip(flatten(conditions), expressions)]


def create_trust_store(*_):
    """edges.py reads its properties from the stack."""
    arn = f"arn:aws:elasticloadbalancing:{get_region()}:{get_account_id()}:truststore/store/{uuid.uuid4().hex[:16]}"
    return arn, {"TrustStoreArn": arn}


def create_target_group(logical_id, props, stack_name):
    """ministack ignores Targets."""
    arn, attributes = provisioners._elbv2_target_group_create(logical_id, props, stack_name)
    alb._targets[arn] = props.get("Targets", [])
    return arn, attributes


provisioners._RESOURCE_HANDLERS["AWS::ElasticLoadBalancingV2::TrustStore"] = {"create": create_trust_store}
provisioners._RESOURCE_HANDLERS["AWS::ElasticLoadBalancingV2::TargetGroup"]["create"] = create_target_group
