using Grpc.Core;
using Microsoft.AspNetCore.Http.Features;

namespace Rmpss.Server.Service;

/// <summary>Who made a request.</summary>
/// <param name="Person">A name from <c>--tokens</c>; empty for the operator, who sees every run.</param>
/// <param name="Revoked">Fires when the request's token is taken out of that file.</param>
internal sealed record Caller(string Person, CancellationToken Revoked = default)
{
    public static Caller Operator { get; } = new("");

    public bool IsOperator => Person == "";

    public static Caller Of(HttpContext context) => context.Features.GetRequiredFeature<Caller>();

    public static Caller Of(ServerCallContext context) => Of(context.GetHttpContext());

    public bool MaySee(string person) => IsOperator || person == Person;
}
