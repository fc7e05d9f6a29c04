using Google.Protobuf;
using Grpc.Core;
using Rmpss.Protocol;

namespace Rmpss.Tests.Server;

/// <summary>Seeded conversations that are mostly right, so that they get far before they go wrong.</summary>
public class FuzzTests
{
    private static readonly double[] Numbers =
    [
        0,
        1,
        -1,
        0.5,
        1e308,
        -1e308,
        5e-324,
        double.NaN,
        double.NegativeInfinity,
    ];
    private static readonly int[] Integers = [0, 1, 2, 3, -1, 100, int.MaxValue, int.MinValue];

    private static readonly Table Rows = new([
        new("w1", [0.2, 1, 0.2, 3]),
        new("w2", [0.3, 0, 0.3, 0]),
        new("w3", [0.5, 0, double.NaN, 0]) { Texts = new Dictionary<int, string> { [2] = "0.5" } },
        new("value", [1, 2, 1.5, double.NaN]),
        new("risk", [0.1, 0.9, 0.4, 0]),
    ]);

    private static readonly Dictionary<string, Bounds> Limits = new() { ["risk"] = (0.2, 0.5) };

    private static readonly Problem[] Problems =
    [
        new(3) { MaxEvals = 40 },
        new(40) { Method = Method.Rmpss },
        new(
            new Simplex(5)
            {
                Step = 0.1,
                MaxNonzero = 2,
                Upper = 0.7,
            }
        )
        {
            Target = -1,
        },
        new(new Space(("a", new Simplex("x", "y") { AtMost = true }), ("b", new Box([0], [2])), ("c", new Sphere(2)))),
        new(new Simplex(4) { Lower = -0.5, Limits = [new(new[] { 1.0, 1, 0, 0 }) { Upper = 0.4 }] })
        {
            MaxSeconds = 100,
        },
        new(
            new Hull([
                [0.0, 0],
                [1.0, 0],
                [0.0, 1],
            ])
        ),
        new(3)
        {
            Noise = 0.1,
            BatchSize = 3,
            Earlier = Rows,
            MaxEvals = 30,
        },
        new(new Simplex(3) { Step = 0.5 })
        {
            Noise = Noise.Unknown,
            BatchSize = 8,
            Target = 0.1,
        },
        new(3) { BatchSize = 2, Earlier = Rows },
        new(3)
        {
            Objective = "value",
            SubjectTo = Limits,
            MaxEvals = 40,
        },
        new(3)
        {
            Objective = "value",
            SubjectTo = Limits,
            Noise = 0.1,
            BatchSize = 3,
            Earlier = Rows,
            MaxEvals = 30,
        },
        new(3)
        {
            Objective = "value",
            Frontier = new()
            {
                Minimize = ["value"],
                Maximize = ["risk"],
                Count = 5,
            },
            MaxEvals = 40,
        },
    ];

    [Fact]
    public async Task No_sequence_of_messages_crashes_or_hangs_the_server()
    {
        using var server = new ServerProcess();
        var clients = Task.WhenAll(Enumerable.Range(0, 8).Select(seed => Client(server, seed)));
        await ((Task)clients).ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
        Assert.False(server.Log.Contains("fail:", StringComparison.Ordinal), server.Log);
        var seen = (await clients).SelectMany(ending => ending).ToHashSet();

        Assert.Superset(
            new HashSet<string>
            {
                "Result",
                "InvalidValues",
                "UnknownBatch",
                "UnexpectedMessage",
                "MissingValues",
                "MalformedProblem",
                "DifferentProblem",
            },
            seen
        );
        var runs = new V1.RunService.RunServiceClient(server.Channel);
        foreach (var run in runs.ListRuns(new()).Runs.Where(run => run.State != V1.RunState.Running))
        {
            var pieces = await runs.ExportRun(new() { RunId = run.RunId }).ResponseStream.ReadAllAsync().ToListAsync();
            Assert.Equal(run.Evaluations, pieces.Sum(piece => piece.Evaluations.Count));
        }
    }

    [Fact]
    public async Task No_request_for_suggestions_crashes_or_hangs_the_server()
    {
        using var server = new ServerProcess();
        var (client, random, seen) = (
            new V1.SuggestService.SuggestServiceClient(server.Channel),
            new Random(0),
            new HashSet<V1.ErrorReason?>()
        );
        Space[] spaces =
        [
            3,
            new Simplex(3) { Step = 0.1, MaxNonzero = 2 },
            new Box([0, 0, 0], [1, 1, 1]),
            new Sphere(3),
        ];
        for (var turn = 0; turn < 300; turn++)
        {
            var campaign = new Campaign(Pick(spaces, random))
            {
                Earlier = Rows,
                Noise = random.Next(2) == 0 ? null : Noise.Unknown,
                Pending = Rows,
                Probes = Rows,
                Count = 2,
                Objective = turn % 3 == 0 ? "value" : null,
                SubjectTo = turn % 3 == 0 ? Limits : null,
            };
            var request = Suggestions.Encode(campaign);
            Spoil(Pick<IMessage>([request, request.Problem, request.Problem.Earlier], random), random);
            var error = await Record.ExceptionAsync(() =>
                client.SuggestAsync(request, deadline: DateTime.UtcNow.AddMinutes(2)).ResponseAsync
            );
            var reason = error is null ? (V1.ErrorReason?)null : Wire.ReasonOf((RpcException)error);
            Assert.True(reason != V1.ErrorReason.Unspecified, $"{request}");
            seen.Add(reason);
        }

        Assert.Superset(new HashSet<V1.ErrorReason?> { null, V1.ErrorReason.MalformedProblem }, seen);
        Assert.DoesNotContain("fail:", server.Log, StringComparison.Ordinal);
    }

    private static async Task<List<string>> Client(ServerProcess server, int seed)
    {
        var (random, endings) = (new Random(seed), new List<string>());
        (Call Call, List<V1.Unsaved> Kept)? earlier = null;
        for (var turn = 0; turn < 8 * Problems.Length; turn++)
        {
            var k = turn / 8 % Problems.Length;
            var problem = ProblemEncoder.Encode(Problems[k], Goal.Minimize);
            var first = new V1.SolveRequest
            {
                Problem = problem,
                Session = new()
                {
                    RunId = $"{seed}-{turn / 8}",
                    CompactBatches = true,
                    SendStored = turn % 2 == 0,
                },
            };
            List<V1.SolveRequest> opening = [first];
            if (earlier is var (lost, unsaved) && random.Next(2) == 0)
            {
                (first.Session.ReconnectToken, first.Session.UnsavedCount) = (
                    lost.Started.ReconnectToken,
                    unsaved.Count
                );
                opening.AddRange(unsaved.Select(message => new V1.SolveRequest { Unsaved = message }));
            }

            using var call = new Call(server);
            List<V1.Unsaved> kept = [];
            endings.Add(await Converse(call, opening, kept, random));
            earlier = call.Received.Count > 0 ? (call, kept) : earlier;
        }

        return endings;
    }

    private static async Task<string> Converse(
        Call call,
        List<V1.SolveRequest> opening,
        List<V1.Unsaved> kept,
        Random random
    )
    {
        var isSound = true;
        foreach (var request in opening)
        {
            await Send(request, odds: 3 * opening.Count);
        }

        try
        {
            // Once it has gone wrong, a client cannot know that an answer is due, so it only reads to the end.
            while (isSound && random.Next(12) > 0 && await call.NextChunk() is { } chunk)
            {
                kept.Add(new() { Chunk = chunk });
                var count = ChunkPoints.CountOf(chunk, call.Started.Start.Count);
                foreach (var part in Enumerable.Range(chunk.FirstIndex, count).Chunk(1 + random.Next(count)).Reverse())
                {
                    var values = new V1.Values
                    {
                        BatchId = chunk.Id,
                        FirstIndex = part[0],
                        Values_ = { part.Select(_ => Number()) },
                        Confirm = random.Next(10) == 0,
                    };
                    if (opening[0].Problem.Objective != "")
                    {
                        values.Outputs = new()
                        {
                            Names = { "value", "risk", $"extra {random.Next(3)}" },
                            Numbers = { values.Values_.SelectMany(value => new[] { value, Number(), Number() }) },
                        };
                    }

                    kept[^1].Values.Add(values);
                    await Send(new() { Values = values }, odds: 25);
                }
            }

            if (call.Received.Count > 0 && random.Next(4) == 0)
            {
                return "Vanished";
            }

            await (random.Next(3) == 0 ? Send(new() { Stop = new() }, odds: 10) : Task.CompletedTask);
            await Record.ExceptionAsync(call.Close);
            return (await call.End()).KindCase.ToString();
        }
        catch (RpcException error)
        {
            // A crash, a hang and an unhandled exception all end without a reason.
            Assert.True(Wire.ReasonOf(error) != V1.ErrorReason.Unspecified, error.Message);
            return Wire.ReasonOf(error).ToString();
        }

        double Number() => random.Next(8) == 0 ? Pick(Numbers, random) : random.NextDouble();

        async Task Send(V1.SolveRequest request, int odds)
        {
            if (random.Next(odds) == 0)
            {
                (request, isSound) = (request.Clone(), false);
                Spoil(request, random);
            }

            await Record.ExceptionAsync(() => call.Send(request));
        }
    }

    /// <summary>Changes one field, at any depth, to an awkward value of its type.</summary>
    private static void Spoil(IMessage message, Random random)
    {
        var field = Pick(message.Descriptor.Fields.InFieldNumberOrder(), random);
        switch (field.Accessor.GetValue(message))
        {
            case IMessage inner when random.Next(10) > 0:
                Spoil(inner, random);
                break;
            case System.Collections.IList { Count: > 0 } list when list[random.Next(list.Count)] is IMessage item:
                Spoil(item, random);
                break;
            case IList<double> { Count: > 0 } numbers when random.Next(2) == 0:
                numbers[random.Next(numbers.Count)] = Pick(Numbers, random);
                break;
            case IDictionary<int, string> texts:
                texts[Pick(Integers, random)] = Pick(["", "1e999", "NaN", "many"], random);
                break;
            case IDictionary<string, V1.Bounds> bounds:
                Spoil(bounds[Pick(["risk", "value", ""], random)] = new() { Lower = Pick(Numbers, random) }, random);
                break;
            case IList<string> { Count: > 0 } names when random.Next(4) > 0:
                names[random.Next(names.Count)] = Pick([names[0], (string)Awkward("", random)!], random);
                break;
            case IList<double> numbers:
                numbers.Insert(0, Pick(Numbers, random));
                break;
            case null when random.Next(4) > 0:
                Spoil(message, random);
                break;
            case null:
                field.Accessor.SetValue(message, field.MessageType.Parser.ParseFrom([]));
                break;
            case var old when Awkward(old, random) is { } value:
                field.Accessor.SetValue(message, value);
                break;
            default:
                field.Accessor.Clear(message);
                break;
        }
    }

    private static object? Awkward(object old, Random random) =>
        old switch
        {
            double => Pick(Numbers, random),
            int => Pick(Integers, random),
            long => (long)Pick(Integers, random),
            bool flag => !flag,
            Enum => Enum.ToObject(old.GetType(), random.Next(4)),
            string => Pick(["", "\0", "';--\n", new string('é', 300)], random),
            ByteString bytes => ByteString.CopyFrom([
                .. bytes.Skip(random.Next(9)).Select(b => random.Next(4) == 0 ? (byte)255 : b),
            ]),
            _ => null,
        };

    private static T Pick<T>(IList<T> items, Random random) => items[random.Next(items.Count)];
}
