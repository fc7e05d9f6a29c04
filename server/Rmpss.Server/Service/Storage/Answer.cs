using Rmpss.Protocol;

namespace Rmpss.Server.Service.Storage;

internal sealed partial class Answer
{
    public double[] X => [.. Wire.Unpack(Point)];

    public static Answer Of(Result result) =>
        new()
        {
            Point = Wire.Pack(result.X),
            Value = result.Value,
            ValueError = result.ValueError,
            Outputs = OutputRows.Encode(result.Outputs),
            IsInfeasible = !result.IsFeasible,
            Missed = { result.Missed },
        };

    public Result Into(Result result) =>
        result with
        {
            X = X,
            Value = Value,
            ValueError = ValueError,
            Outputs = OutputRows.Decode(Outputs),
            IsFeasible = !IsInfeasible,
            Missed = [.. Missed],
        };
}
