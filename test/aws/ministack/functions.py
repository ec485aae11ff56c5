"""What a function has on Lambda and lacks in ministack."""

import io
import json
import logging
import stat
import zipfile
from pathlib import Path

from ministack.core import iam_actions, lambda_runtime
from ministack.services import lambda_svc

from gaps import around

# Lambda looks for index.cjs too.
FIND_CJS = 'require.extensions[".cjs"] = require.extensions[".js"];\n'


@around(lambda_runtime, "_detect_runtime_binary")
def start_with_the_layer(detect, runtime):
    binary, script = detect(runtime)
    return (str(Path(__file__).with_name("node.sh")), FIND_CJS + script) if binary == "node" else (binary, script)


@around(lambda_runtime.Worker, "_spawn")
def honour_modes(spawn, worker):
    """Lambda runs the code as a user who does not own it."""
    for archive in [worker.code_zip, *map(lambda_svc._resolve_layer_zip, worker.config.get("Layers", []))]:
        for entry in zipfile.ZipFile(io.BytesIO(archive)).infolist():
            mode = entry.external_attr >> 16
            if not mode & stat.S_IROTH:
                problem = f"EACCES: {entry.filename} of {worker.func_name} is uploaded as {stat.filemode(mode)}"
                logging.error(problem)
                raise PermissionError(problem)
    spawn(worker)


@around(iam_actions, "dynamodb_service_context")
def name_leading_keys(context, body):
    """The roles allow each action for some partition keys only."""
    request = json.loads(body or "{}")
    key = (request.get("Key") or request.get("Item") or {}).get("pk")
    if condition := request.get("KeyConditionExpression"):
        key = request["ExpressionAttributeValues"][condition.split("=")[1].split()[0]]
    batched = [each["pk"] for table in request.get("RequestItems", {}).values() for each in table["Keys"]]
    keys = [key] if key else batched
    return {**context(body), "dynamodb:LeadingKeys": [each["S"] for each in keys] or None}
