"""
The way from a tenant's host name to its function, as the deployed resources lay it out. ministack has no mutual TLS,
so a test names in a header the certificate that it would present, and nothing proves that it holds the key.
"""

import base64
import re
from contextvars import ContextVar
from urllib.parse import parse_qs, quote, unquote

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.serialization import Encoding
from ministack import app
from ministack.services import acm, alb, cloudfront, lambda_svc, s3

from gaps import around, deployed

REFUSED = 495, {"Content-Type": "text/plain"}, b"The handshake would have failed"

# The certificate that a domain or a listener has admitted.
admitted = ContextVar("admitted", default=None)


def find(kind, attribute, value):
    return next((each for each in deployed(kind) if each["Attributes"][attribute] == value), None)


def is_trusted(pem, bucket, key):
    for authority in x509.load_pem_x509_certificates(s3._get_object_data(bucket, key)) if pem else []:
        try:
            x509.load_pem_x509_certificate(pem.encode()).verify_directly_issued_by(authority)
            return True
        except (ValueError, InvalidSignature):
            continue
    return False


async def at_domain(name, pem, method, path, query, headers, body):
    domain = find("ApiGatewayV2::DomainName", "RegionalDomainName", name)["Properties"]
    if mutual := domain.get("MutualTlsAuthentication"):
        if not is_trusted(pem, *mutual["TruststoreUri"].removeprefix("s3://").split("/", 1)):
            return REFUSED
    admitted.set(pem if mutual else None)
    parameters = parse_qs(query, keep_blank_values=True)
    return await app._handle_execute_api_request(
        headers["host"], unquote(path), method, headers, body, parameters, path, query
    )


async def at_distribution(name, pem, method, path, query, headers, body):
    """The origin request policy then decides which of these headers go on."""
    config = find("CloudFront::Distribution", "DomainName", name)["Properties"]["DistributionConfig"]
    added = {"cloudfront-viewer-address": "127.0.0.1:50000"}
    if "ViewerMtlsConfig" in config:
        headers.pop("client-cert", None)
        added["cloudfront-viewer-cert-present"] = "1" if pem else "0"
        if pem:
            der = x509.load_pem_x509_certificate(pem.encode()).public_bytes(Encoding.DER)
            added["client-cert"] = f":{base64.b64encode(der).decode()}:"
    distribution = cloudfront.find_distribution_for_label(name.split(".")[0])
    parameters = parse_qs(query, keep_blank_values=True)
    return await cloudfront.handle_viewer_request(
        distribution, method, unquote(path), path, query, {**headers, **added}, body, parameters
    )


@around(cloudfront, "_fetch_from_origin")
async def present_the_origin_certificate(_, origin, method, path, query, headers, body, *rest):
    configs = [each["Properties"]["DistributionConfig"] for each in deployed("CloudFront::Distribution")]
    own = next(each for config in configs for each in config["Origins"] if each["DomainName"] == origin["domain_name"])
    arn = own["CustomOriginConfig"].get("OriginMtlsConfig", {}).get("ClientCertificateArn")
    pem = next((each["_pem_body"] for each in acm._certificates.all_values() if each["CertificateArn"] == arn), None)
    status, headers, body = await at_domain(own["DomainName"], pem, method, path, query, headers, body)
    return status, "", {name.lower(): value for name, value in headers.items()}, body


async def at_load_balancer(name, pem, method, path, query, headers, body):
    arn = find("ElasticLoadBalancingV2::LoadBalancer", "DNSName", name)["PhysicalResourceId"]
    listeners = [each["Properties"] for each in deployed("ElasticLoadBalancingV2::Listener")]
    mutual = next(each for each in listeners if each["LoadBalancerArn"] == arn).get("MutualAuthentication", {})
    verifies = mutual.get("Mode") == "verify"
    if verifies:
        store = find("ElasticLoadBalancingV2::TrustStore", "TrustStoreArn", mutual["TrustStoreArn"])["Properties"]
        if not is_trusted(pem, store["CaCertificatesBundleS3Bucket"], store["CaCertificatesBundleS3Key"]):
            return REFUSED
    admitted.set(pem if verifies else None)
    # AWS leaves a query encoded. With multi-value headers, ministack would pass it on decoded.
    parameters = parse_qs(query.replace("%", "%25").replace("+", "%2B"), keep_blank_values=True)
    balancer = next(each for each in alb._lbs.all_values() if each["LoadBalancerArn"] == arn)
    return await alb.dispatch_request(balancer, method, path, headers, body, parameters, 443)


@around(alb, "_match_condition")
def match_regular_expressions(otherwise, condition, method, path, *rest):
    """cloudformation.py has kept them."""
    expressions = condition.get("RegexValues", [])
    return any(re.search(each, path) for each in expressions) or otherwise(condition, method, path, *rest)


@around(alb, "_target_headers")
def add_the_leaf(headers, *request):
    """After the rules have been matched."""
    leaf = {"x-amzn-mtls-clientcert-leaf": quote(admitted.get(), safe="+=/")} if admitted.get() else {}
    return {**headers(*request), **leaf}


@around(app, "_handle_special_data_plane_request")
async def follow_the_dns_record(otherwise, method, path, headers, body, *rest, **raw):
    records = [each["Properties"] for each in deployed("Route53::RecordSet")]
    name = next((each["AliasTarget"]["DNSName"] for each in records if each["Name"] == f"{headers['host']}."), None)
    if not name:
        admitted.set(None)
        return await otherwise(method, path, headers, body, *rest, **raw)
    pem = unquote(headers.pop("x-handshake-certificate", ""))
    edge = at_distribution if ".cloudfront." in name else at_load_balancer if ".elb." in name else at_domain
    return await edge(name, pem, method, raw["raw_path"], raw["raw_query_string"], headers, body)


@around(lambda_svc, "_execute_function_with_config_scope")
def complete_payload_2(execute, function, event, *rest, **named):
    if event.get("version") == "2.0":
        if cookies := event["headers"].pop("cookie", None):
            event["cookies"] = cookies.split("; ")
        if pem := admitted.get():
            event["requestContext"]["authentication"] = {"clientCert": {"clientCertPem": pem}}
    return execute(function, event, *rest, **named)
