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
            Status = Wire.Twin<V1.Status>(result.Status) ?? V1.Status.Unspecified,
            Success = result.Success,
            Message = result.Message,
            Outputs = OutputRows.Encode(result.Outputs),
            FrontPoints = Wire.Pack([.. result.Front.SelectMany(row => row.X)]),
            FrontOutputs = OutputRows.Encode([.. result.Front.Select(row => row.Outputs)]),
            Prices = { result.Prices.Select(Encode) },
            Least = { result.Least },
            Greatest = { result.Greatest },
        };

    /// <summary>A study's result, with some of its evaluations and the improvements among them.</summary>
    public static V1.GetResultResponse PageOf(Result result, int first, int count)
    {
        var rows = Enumerable.Range(first, count).Select(k => result.Evaluated[k]).ToList();
        var improvements =
            from step in result.History
            where step.Evaluation > first && step.Evaluation <= first + count
            select new V1.Improvement
            {
                Evaluation = step.Evaluation,
                Value = step.Value,
                Point = Wire.Pack(step.X),
            };
        return new()
        {
            Stored = new()
            {
                Points = Wire.Pack([.. rows.SelectMany(row => row.X)]),
                Values = { rows.Select(row => row.Value) },
                Outputs = OutputRows.Encode([.. rows.Select(row => row.Outputs)]),
            },
            Progress = new()
            {
                Evaluations = result.Evaluations,
                Batches = result.Batches,
                Improvements = { improvements },
                BestPoint = Wire.Pack(double.IsNaN(result.Value) ? [] : result.X),
                BestValue = result.Value,
                BestValueError = result.ValueError,
                BestIsInfeasible = !result.IsFeasible,
                BestOutputs = OutputRows.Encode(result.Outputs),
            },
            Result = result.Ending(),
        };
    }

    /// <summary>A newer server may know more statuses than this build does.</summary>
    public static Result WithEnding(this Result soFar, V1.Result ending, string objective) =>
        soFar with
        {
            X = [.. ending.Point],
            Value = ending.Value,
            ValueError = ending.ValueError,
            Status =
                ending.Status == V1.Status.Unspecified
                    ? Status.Running
                    : Wire.Twin<Status>(ending.Status) ?? Status.Stopped,
            Success = ending.Success,
            Message = ending.Message,
            Outputs = OutputRows.Decode(ending.Outputs),
            Front = FrontOf(ending, objective),
            Prices =
            [
                .. ending.Prices.Select(row => new ShadowPrice(row.Name, row.IsUpper, row.Bound, row.Level, row.Price)),
            ],
            Least = [.. ending.Least],
            Greatest = [.. ending.Greatest],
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

    private static V1.ShadowPrice Encode(ShadowPrice row) =>
        new()
        {
            Name = row.Name,
            IsUpper = row.IsUpper,
            Bound = row.Bound,
            Level = row.Level,
            Price = row.Price,
        };
}
