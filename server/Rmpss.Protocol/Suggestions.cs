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
            Problem = ProblemOf(campaign),
            Count = campaign.Count,
            Pending = Tables.Encode(campaign.Pending),
            Probes = Tables.Encode(campaign.Probes),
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
        var problem = ProblemDecoder.Decode(message);
        return new(problem.Space)
        {
            Goal = ProblemDecoder.Decode(message.Goal),
            Earlier = problem.Earlier,
            Count = request.Count,
            Pending = Tables.Decode(request.Pending),
            Noise = problem.Noise,
            Remaining = request.HasRemaining ? request.Remaining : null,
            Seed = problem.Seed,
            Probes = Tables.Decode(request.Probes),
            Objective = problem.Objective,
            SubjectTo = problem.SubjectTo,
        };
    }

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
            Features = { Features.SetIn(Applied(request)) },
            MeasuredPoints = Wire.Pack(showsMeasured ? [.. plan.Measured.SelectMany(row => row.X)] : []),
            BestOutputs = OutputRows.Encode(plan.Outputs),
            ExpectedOutputs = OutputRows.Encode(plan.ExpectedOutputs),
        };
    }

    /// <summary>The rows of <see cref="Plan.Measured"/> have empty points if the response leaves those out.</summary>
    public static Plan Decode(V1.SuggestResponse response)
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
            ExpectedOutputs = response.ExpectedOutputs is { } expected
                ? [.. points.Select((_, k) => OutputRows.Named(expected, k))]
                : [],
        };
    }

    private static V1.Problem ProblemOf(Campaign campaign) =>
        ProblemEncoder.Encode(
            new(campaign.Space)
            {
                Seed = campaign.Seed,
                Noise = campaign.Noise,
                Earlier = campaign.Earlier,
                Objective = campaign.Objective,
                SubjectTo = campaign.SubjectTo,
            },
            campaign.Goal
        );

    /// <summary>The fields of the request's problem that bear on a suggestion.</summary>
    private static V1.Problem Applied(V1.SuggestRequest request) =>
        request.Problem is { } given
            ? new()
            {
                Space = given.Space,
                Goal = given.Goal,
                Seed = given.Seed,
                Noise = given.Noise,
                Earlier = given.Earlier,
                Objective = given.Objective,
                SubjectTo = { given.SubjectTo },
            }
            : throw Require.Malformed($"A request for suggestions needs a problem.");

    private static V1.Predictions Encode(IReadOnlyList<Prediction> predictions) =>
        new() { Values = { predictions.Select(one => one.Value) }, Errors = { predictions.Select(one => one.Error) } };

    private static Prediction[] Decode(V1.Predictions? message) =>
        [.. message?.Values.Zip(message.Errors, (value, error) => new Prediction(value, error)) ?? []];
}
