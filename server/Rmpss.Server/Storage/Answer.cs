using Rmpss.Protocol;

namespace Rmpss.Server.Storage;

internal sealed partial class Answer
{
    public double[] X => [.. Wire.Unpack(Point)];

    public Result Into(Result result) => result with { X = X, Value = Value, ValueError = ValueError };
}
