namespace Rmpss.Protocol;

/// <summary>A campaign and its plan, to and from the messages of <c>Suggest</c>.</summary>
internal static class Suggestions
{
    /// <summary>With the rest of a response at its largest, this keeps it under 4 MB.</summary>
    private const int MostMeasuredNumbers = 100_000;

    public static V1.SuggestRequest Encode(Campaign campaign)
    {
        var request = new V1.SuggestRequest
        {
            Problem = ProblemEncoder.Encode(campaign.Problem with { Frontier = null }, campaign.Goal),
            Count = campaign.Count,
            Pending = Tables.Encode(campaign.Pending),
            Probes = Tables.Encode(campaign.Probes),
            Evaluated = Tables.Encode(campaign.Evaluated),
            Formulas = { campaign.Formulas?.ToDictionary() ?? [] },
            Same = { campaign.Same },
            Candidates = Tables.Encode(campaign.Candidates),
            Frontier = ProblemEncoder.Encode(campaign.Frontier),
        };
        if (campaign.Remaining is { } remaining)
        {
            request.Remaining = remaining;
        }

        return request;
    }

    public static Campaign Decode(V1.SuggestRequest request)
    {
        var message = Applied(request);
        var (problem, goal) = (ProblemDecoder.Decode(message), ProblemDecoder.Decode(message.Goal));
        return Asking(Campaign.Of(problem, goal, Tables.Decode(request.Evaluated)), request);
    }

    /// <summary>What is known, with what the request wants of it.</summary>
    public static Campaign Asking(Campaign known, V1.SuggestRequest request) =>
        known with
        {
            Count = request.Count,
            Pending = Tables.Decode(request.Pending),
            Remaining = request.HasRemaining ? request.Remaining : null,
            Probes = Tables.Decode(request.Probes),
            Formulas = request.Formulas.ToDictionary(),
            Same = [.. request.Same],
            Candidates = Tables.Decode(request.Candidates),
            Frontier = ProblemDecoder.Decode(request.Frontier),
        };

    public static V1.SuggestResponse Encode(Plan plan, V1.SuggestRequest request, Space space)
    {
        var showsMeasured =
            plan.Probed.Count > 0 && plan.Measured.Sum(row => (long)row.X.Length) <= MostMeasuredNumbers;
        return new()
        {
            Points = Wire.Pack([.. plan.Points.SelectMany(point => point)]),
            Expected = Encode(plan.Expected),
            BestPoint = { plan.X ?? [] },
            BestValue = plan.Value,
            BestValueError = plan.ValueError,
            Probed = Encode(plan.Probed),
            Measured = { plan.Measured.Select(row => row.Value) },
            HeldOut = { plan.HeldOut },
            BlockSizes = { space.Blocks.Select(entry => entry.Block.Count) },
            Warnings = { plan.Warnings },
            Features = { request.Study == "" ? Features.SetIn(Applied(request)) : [], Features.SetIn(request) },
            MeasuredPoints = Wire.Pack(showsMeasured ? [.. plan.Measured.SelectMany(row => row.X)] : []),
            BestOutputs = OutputRows.Encode(plan.Outputs),
            ExpectedOutputs = OutputRows.Encode(plan.ExpectedOutputs),
            Noise = plan.Noise,
            BestOutputErrors = OutputRows.Encode(plan.OutputErrors),
            Chance = plan.Chance,
            Outliers = { plan.Outliers },
            Importance =
            {
                plan.Importance.Select(entry => new V1.Importance { Label = entry.Key, Share = entry.Value }),
            },
            ProbedOutputs = OutputRows.Encode(plan.ProbedOutputs),
            ProbedOutputErrors = OutputRows.Encode(plan.ProbedOutputErrors),
            ProbedChances = { plan.ProbedChances },
            FrontPoints = Wire.Pack([.. plan.Front.SelectMany(row => row.X)]),
            FrontOutputs = OutputRows.Encode([.. plan.Front.Select(row => row.Outputs)]),
        };
    }

    /// <summary>The rows of <see cref="Plan.Measured"/> have empty points if the response leaves those out.</summary>
    public static Plan Decode(V1.SuggestResponse response, string? objective = null)
    {
        var width = response.BlockSizes.Sum();
        var (points, measured) = (Wire.Split(response.Points, width), Wire.Split(response.MeasuredPoints, width));
        return new()
        {
            Points = points,
            Expected = Decode(response.Expected),
            X = response.BestPoint.Count == 0 ? null : [.. response.BestPoint],
            Value = response.BestValue,
            ValueError = response.BestValueError,
            Probed = Decode(response.Probed),
            Measured =
            [
                .. response.Measured.Select((value, k) => new Evaluation(measured is [] ? [] : measured[k], value)),
            ],
            HeldOut = [.. response.HeldOut],
            Warnings = [.. response.Warnings],
            Outputs = OutputRows.Decode(response.BestOutputs),
            ExpectedOutputs = Rows(response.ExpectedOutputs),
            Noise = response.HasNoise ? response.Noise : double.NaN,
            OutputErrors = Rows(response.BestOutputErrors).FirstOrDefault(Evaluation.NoOutputs),
            Chance = response.HasNoise ? response.Chance : double.NaN,
            Outliers = [.. response.Outliers],
            Importance = response.Importance.ToDictionary(entry => entry.Label, entry => entry.Share),
            ProbedOutputs = Rows(response.ProbedOutputs),
            ProbedOutputErrors = Rows(response.ProbedOutputErrors),
            ProbedChances = [.. response.ProbedChances],
            Front =
            [
                .. Wire.Split(response.FrontPoints, width)
                    .Zip(
                        Rows(response.FrontOutputs),
                        (x, outputs) => new Evaluation(x, outputs[objective!]) { Outputs = outputs }
                    ),
            ],
        };
    }

    /// <summary>The fields of the request's problem that bear on a suggestion.</summary>
    private static V1.Problem Applied(V1.SuggestRequest request)
    {
        var given = request.Problem ?? throw Require.Malformed($"A request for suggestions needs a problem.");
        var applied = new V1.Problem
        {
            Space = given.Space,
            Goal = given.Goal,
            Seed = given.Seed,
            Noise = given.Noise,
            Earlier = given.Earlier,
            Objective = given.Objective,
            SubjectTo = { given.SubjectTo },
            Context = { given.Context },
            Errors = { given.Errors },
        };
        if (given.HasConfidence)
        {
            applied.Confidence = given.Confidence;
        }

        if (given.HasBatchSize && request.Evaluated is not null)
        {
            applied.BatchSize = given.BatchSize;
        }

        return applied;
    }

    private static IReadOnlyDictionary<string, double>[] Rows(V1.Outputs? message) =>
        message is { Names.Count: > 0 and var names }
            ? [.. Enumerable.Range(0, message.Numbers.Count / names).Select(k => OutputRows.Named(message, k))]
            : [];

    private static V1.Predictions Encode(IReadOnlyList<Prediction> predictions) =>
        new() { Values = { predictions.Select(one => one.Value) }, Errors = { predictions.Select(one => one.Error) } };

    private static Prediction[] Decode(V1.Predictions? message) =>
        [.. message?.Values.Zip(message.Errors, (value, error) => new Prediction(value, error)) ?? []];
}
