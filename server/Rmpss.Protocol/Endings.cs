namespace Rmpss.Protocol;

/// <summary>How a run ended, to and from the contract's <c>Result</c>. Counts and history travel apart from it.</summary>
internal static class Endings
{
    public static V1.Result Ending(this Result result) =>
        new()
        {
            Point = { result.X },
            Value = result.Value,
            ValueError = result.ValueError,
            Status = Wire.Twin<V1.Status>(result.Status)!.Value,
            Success = result.Success,
            Message = result.Message,
            Outputs = OutputRows.Encode(result.Outputs),
            FrontPoints = Wire.Pack([.. result.Front.SelectMany(row => row.X)]),
            FrontOutputs = OutputRows.Encode([.. result.Front.Select(row => row.Outputs)]),
        };

    /// <summary>A newer server may know more statuses than this build does.</summary>
    public static Result WithEnding(this Result soFar, V1.Result ending, string objective) =>
        soFar with
        {
            X = [.. ending.Point],
            Value = ending.Value,
            ValueError = ending.ValueError,
            Status = Wire.Twin<Status>(ending.Status) ?? Status.Stopped,
            Success = ending.Success,
            Message = ending.Message,
            Outputs = OutputRows.Decode(ending.Outputs),
            Front = FrontOf(ending, objective),
        };

    public static Evaluation[] FrontOf(V1.Result ending, string objective) =>
        ending.FrontPoints.IsEmpty
            ? []
            :
            [
                .. from row in Wire.Split(ending.FrontPoints, ending.Point.Count).Index()
                let outputs = OutputRows.Decode(ending.FrontOutputs, row.Index)
                select new Evaluation(row.Item, outputs.GetValueOrDefault(objective, double.NaN)) { Outputs = outputs },
            ];
}
