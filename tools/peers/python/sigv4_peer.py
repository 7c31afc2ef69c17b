"""AWS's own Python SDK, as a referee of presigned URLs. It sends nothing."""

from urllib.parse import parse_qsl, urlsplit

from botocore.auth import SigV4QueryAuth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials
from serve import serve


def signature(url: str, secret: str, service: str, region: str) -> str:
    """The signature of a presigned URL that has all its other parameters."""
    query = dict(parse_qsl(urlsplit(url).query))
    request = AWSRequest("GET", url)
    request.context["timestamp"] = query["X-Amz-Date"]
    signer = SigV4QueryAuth(Credentials("unused", secret), service, region)
    to_sign = signer.string_to_sign(request, signer.canonical_request(request))
    return signer.signature(to_sign, request)


serve(signature)
